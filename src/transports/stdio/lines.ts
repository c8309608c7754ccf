import { EDGE_LENGTH } from "../../protocol/limits.js";

const NEWLINE = 0x0a;
const CARRIAGE_RETURN = 0x0d;

export interface LineHandlers {
  /** Gets bytes only where they may not be UTF-8. */
  onLine(line: string | Uint8Array): void;
  onTooLong(start: Uint8Array, end: Uint8Array): void;
}

/** Cuts a byte stream into lines. Each byte is looked at once, and no more than one line is held. */
export class LineSplitter {
  #parts: Buffer[] = [];
  #length = 0;
  #overflow: { start: Buffer; end: Buffer } | undefined;

  constructor(
    private readonly maxBytes: number,
    private readonly handlers: LineHandlers,
  ) {}

  push(chunk: Buffer): void {
    let start = 0;
    for (let end = chunk.indexOf(NEWLINE); end >= 0; end = chunk.indexOf(NEWLINE, start)) {
      if (this.#length === 0 && end - start <= this.maxBytes) {
        this.#emit(chunk, start, end);
      } else {
        this.#keep(chunk.subarray(start, end));
        this.flush();
      }
      start = end + 1;
    }
    if (start < chunk.length) this.#keep(chunk.subarray(start));
  }

  /** Ends the current line, as the end of the input does. */
  flush(): void {
    const overflow = this.#overflow;
    const line = Buffer.concat(this.#parts);
    this.#parts = [];
    this.#length = 0;
    this.#overflow = undefined;
    if (overflow) this.handlers.onTooLong(overflow.start, overflow.end);
    else this.#emit(line, 0, line.length);
  }

  #keep(part: Buffer): void {
    this.#length += part.length;
    if (this.#overflow) {
      this.#overflow.end = Buffer.concat([this.#overflow.end, part.subarray(-EDGE_LENGTH)]).subarray(
        -EDGE_LENGTH,
      );
      return;
    }
    this.#parts.push(part);
    // One byte more, for the carriage return of a CRLF.
    if (this.#length <= this.maxBytes + 1) return;
    const line = Buffer.concat(this.#parts.splice(0));
    this.#overflow = {
      start: Buffer.from(line.subarray(0, EDGE_LENGTH)),
      end: Buffer.from(line.subarray(-EDGE_LENGTH)),
    };
  }

  #emit(bytes: Buffer, start: number, lineEnd: number): void {
    const end = lineEnd > start && bytes[lineEnd - 1] === CARRIAGE_RETURN ? lineEnd - 1 : lineEnd;
    const text = bytes.toString("utf8", start, end);
    // `toString` hides bad bytes behind U+FFFD, so such a line goes to the strict decoder.
    if (text.includes("\ufffd")) this.handlers.onLine(bytes.subarray(start, end));
    else if (text.trim() !== "") this.handlers.onLine(text);
  }
}
