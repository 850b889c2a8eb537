/** Checks on the bytes of a photograph. A browser shows one that is cut off, and training refuses it. */

const START_OF_SCAN = 0xda;
const END_OF_JPEG = [0xff, 0xd9];
const END_OF_PNG = [0x49, 0x45, 0x4e, 0x44, 0xae, 0x42, 0x60, 0x82];

/** Of a JPEG or a PNG. Cameras may add more after the picture's end. */
export function isWhole(bytes: Uint8Array): boolean {
  const isJpeg = bytes[0] === 0xff;
  return isJpeg ? holds(bytes.subarray(scanStart(bytes)), END_OF_JPEG) : holds(bytes, END_OF_PNG);
}

export function isSame(a: Uint8Array, b: Uint8Array): boolean {
  return a.length === b.length && a.every((byte, at) => byte === b[at]);
}

/** Past the headers, which may hold a thumbnail with an end of its own. */
function scanStart(bytes: Uint8Array): number {
  let at = 2;
  while (bytes[at] === 0xff && bytes[at + 1] !== START_OF_SCAN) {
    const isPadding = bytes[at + 1] === 0xff;
    at += isPadding ? 1 : 2 + 256 * (bytes[at + 2] ?? 0) + (bytes[at + 3] ?? 0);
  }
  return at;
}

function holds(bytes: Uint8Array, mark: number[]): boolean {
  return bytes.findLastIndex((_, at) => mark.every((byte, offset) => bytes[at + offset] === byte)) >= 0;
}
