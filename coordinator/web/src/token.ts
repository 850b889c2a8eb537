/** The token that a coordinator asks for beyond loopback. */

import { remembered } from "./storage";

export const token = remembered("token");

/** The coordinator prints its address with `#token=`. It is taken out, so that a shared link does not carry it. */
function takeFromAddress(): void {
  const given = /^#token=(.+)/.exec(location.hash)?.[1];
  if (given === undefined) return;
  token.value = given;
  history.replaceState(null, "", location.pathname);
}

takeFromAddress();
addEventListener("hashchange", takeFromAddress);

export function authorization(): Record<string, string> {
  // Anything else is no token, and a header could not hold it.
  return /^[!-~]+$/.test(token.peek()) ? { authorization: `Bearer ${token.peek()}` } : {};
}
