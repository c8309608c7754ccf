/** How much of its start a file is judged by. */
export const SNIFFED_BYTES = 8192;
/** Backspace, tab, line feed, vertical tab, form feed, carriage return, DOS end of file, escape. */
const TEXT_CONTROLS = [0x08, 0x09, 0x0a, 0x0b, 0x0c, 0x0d, 0x1a, 0x1b];
/** Bytes 0x80 to 0x9F of Windows-1252, which Node 20 decodes as the control characters of Latin-1. */
const WINDOWS_1252 = "€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ";
const ALIASES: Record<string, string> = {
  utf16le: "utf-16le",
  utf16be: "utf-16be",
  utf16: "utf-16",
  ucs2: "utf-16",
};

/** The standard name of an encoding. Throws for one that the runtime does not know. */
export function toEncoding(label: string): string {
  try {
    return new TextDecoder(ALIASES[label.toLowerCase()] ?? label).encoding;
  } catch {
    throw new RangeError(`The encoding option "${label}" is unknown. Use a name such as "windows-1252".`);
  }
}

export function encodingFromMark(bytes: Uint8Array): string | undefined {
  const [first, second, third] = bytes;
  if (first === 0xef && second === 0xbb && third === 0xbf) return "utf-8";
  if (first === 0xff && second === 0xfe) return "utf-16le";
  return first === 0xfe && second === 0xff ? "utf-16be" : undefined;
}

/** UTF-16 with no mark shows by its zero bytes: spaces and line ends put them all on one side. */
export function guessUtf16(bytes: Uint8Array): string | undefined {
  let even = 0;
  let odd = 0;
  bytes.subarray(0, SNIFFED_BYTES).forEach((byte, index) => {
    if (byte === 0 && index % 2 === 0) even++;
    else if (byte === 0) odd++;
  });
  const isSparse = Math.max(even, odd) * 20 < Math.min(bytes.length, SNIFFED_BYTES);
  if (bytes.length % 2 === 1 || isSparse) return undefined;
  return odd > even * 4 ? "utf-16le" : even > odd * 4 ? "utf-16be" : undefined;
}

function isBinaryControl(code: number): boolean {
  return code < 0x20 && !TEXT_CONTROLS.includes(code);
}

/** How much of the start is control characters that no one types, from 0 to 1. */
export function controlShare(content: Uint8Array | string): number {
  const start = content.slice(0, SNIFFED_BYTES);
  const codes =
    typeof start === "string" ? Array.from(start, (character) => character.charCodeAt(0)) : [...start];
  return codes.filter(isBinaryControl).length / (codes.length || 1);
}

/** The text without its mark, or undefined where the bytes are not valid. `isPartial` allows a cut end. */
export function decode(bytes: Uint8Array, encoding: string, isPartial: boolean): string | undefined {
  try {
    const text = new TextDecoder(encoding, { fatal: true }).decode(bytes, { stream: isPartial });
    if (encoding !== "windows-1252") return text;
    return text.replace(/[\x80-\x9f]/g, (control) => WINDOWS_1252[control.charCodeAt(0) - 0x80]!);
  } catch {
    return undefined;
  }
}
