const QUOTE = 0x22;
const COMMA = 0x2c;
const BACKSLASH = 0x5c;
const OPEN_ARRAY = 0x5b;
const CLOSE_ARRAY = 0x5d;
const OPEN_OBJECT = 0x7b;
const CLOSE_OBJECT = 0x7d;

/**
 * Finds the limit that JSON text passes, without parsing it: parsing a few megabytes of brackets
 * can take hundreds in memory. `visitGap` sees each stretch between strings.
 */
export function scanJson(
  text: string,
  maxDepth: number,
  maxMembers: number,
  visitGap?: (gap: string) => void,
): "depth" | "batchSize" | undefined {
  let depth = 0;
  let members = 1;
  let isArray = false;
  let gapStart = 0;
  for (let index = 0; index < text.length; index++) {
    const code = text.charCodeAt(index);
    if (code === QUOTE) {
      visitGap?.(text.slice(gapStart, index));
      index = closingQuote(text, index);
      gapStart = index + 1;
    } else if (code === OPEN_ARRAY || code === OPEN_OBJECT) {
      if (depth === 0) isArray = code === OPEN_ARRAY;
      if (++depth > maxDepth) return "depth";
    } else if (code === CLOSE_ARRAY || code === CLOSE_OBJECT) {
      depth--;
    } else if (code === COMMA && depth === 1 && isArray && ++members > maxMembers) {
      return "batchSize";
    }
  }
  visitGap?.(text.slice(gapStart));
  return undefined;
}

function closingQuote(text: string, opening: number): number {
  for (let index = text.indexOf('"', opening + 1); index >= 0; index = text.indexOf('"', index + 1)) {
    let backslashes = 0;
    while (text.charCodeAt(index - backslashes - 1) === BACKSLASH) backslashes++;
    if (backslashes % 2 === 0) return index;
  }
  return text.length;
}
