import { type Signal, signal } from "@preact/signals";

/** Text that this browser keeps. One that blocks storage keeps it until the page is closed. */
export function remembered(name: string): Signal<string> {
  const key = `weedpack.${name}.v1`;
  const text = signal("");
  try {
    text.value = localStorage.getItem(key) ?? "";
    text.subscribe((value) => localStorage.setItem(key, value));
  } catch {
    // Storage is blocked, so the text lasts only as long as the page.
  }
  return text;
}
