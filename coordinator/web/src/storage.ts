import { type Signal, signal } from "@preact/signals";

/** Text that this browser keeps. One whose storage is blocked or full keeps it until the page is closed. */
export function remembered(name: string): Signal<string> {
  const key = `weedpack.${name}.v1`;
  const text = signal(attempt(() => localStorage.getItem(key)) ?? "");
  text.subscribe((value) =>
    attempt(() => {
      // First, so that older text does not come back in place of one that finds no room.
      localStorage.removeItem(key);
      if (value) localStorage.setItem(key, value);
    }),
  );
  return text;
}

function attempt<Result>(use: () => Result): Result | undefined {
  try {
    return use();
  } catch {
    return undefined;
  }
}
