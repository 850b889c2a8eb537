/** Keeps the view and the browser's address in step, so that links, a reload and Back work. */

import { computed } from "@preact/signals";

import { addressOf, viewAt } from "../address";
import { fieldList } from "./farm";
import { goTo, view } from "./navigation";

const address = computed(() => addressOf(view.value));
let isFollowing = false;

/** It begins when the fields are known, since an address may name one. */
export function keepAddress(): void {
  const stop = fieldList.answer.subscribe((answer) => {
    if (!answer) return;
    // Outside the subscription, where signals would take effect only later.
    queueMicrotask(() => {
      stop();
      if (location.hash) followAddress();
      addEventListener("hashchange", followAddress);
      address.subscribe((now) => {
        if (!isFollowing && now !== location.hash) history.pushState(null, "", location.pathname + now);
      });
    });
  });
}

function followAddress(): void {
  isFollowing = true;
  goTo(viewAt(location.hash));
  isFollowing = false;
  // An address that leads nowhere is mended in place, or Back would return to it for ever.
  history.replaceState(null, "", location.pathname + address.value);
}
