/** The keyboard's focus, on a page whose buttons come and go. */

/** Gives an element the focus when it appears, because the button that called for it has gone. */
export function takeFocus(element: HTMLElement | null): void {
  element?.focus();
}

/** When the focused element is removed, the nearest one around it takes over, so that Tab goes on from there. */
export function keepFocus(page: HTMLElement): void {
  let focused: HTMLElement[] = [];
  page.addEventListener("focusin", (event) => {
    focused = event.composedPath().filter((step) => step instanceof HTMLElement);
  });
  new MutationObserver(() => {
    if (document.activeElement !== document.body || focused[0]?.isConnected !== false) return;
    const heir = focused.find(({ isConnected }) => isConnected);
    if (!heir) return;
    if (!heir.hasAttribute("tabindex")) heir.tabIndex = -1;
    heir.focus({ preventScroll: true });
  }).observe(page, { childList: true, subtree: true });
}
