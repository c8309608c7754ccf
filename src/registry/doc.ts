export interface Doc {
  title?: string;
  description?: string;
  /** Descriptions by argument. */
  args: Map<string, string>;
}

const ARGS_HEADING = /^(Args|Arguments|Parameters|Params):$/;
const OTHER_HEADING = /^((Returns?|Raises|Throws|Yields):|@(returns?|throws|example)\b)/;
const ARG_LINE = /^([\w\xc0-\uffff$.-]+)\s*(?:\([^)]*\))?\s*:\s*(.*)$/;
const PARAM_LINE =
  /^@param\s+(?:\{.*?\}\s+)?\[?([\w\xc0-\uffff$.-]*[\w\xc0-\uffff$])(?:=[^\]]*)?\]?:?\s*(?:-\s+)?(.*)$/;

function indentOf(line: string): number {
  return line.length - line.trimStart().length;
}

function toLines(doc: string): string[] {
  const comment = /^\s*\/\*\*(.*)\*\/\s*$/s.exec(doc)?.[1];
  const [first = "", ...rest] = (comment?.replace(/^[ \t]*\* ?/gm, "") ?? doc).split(/\r\n?|\n/);
  // The first line follows the opening quote, so its indent says nothing of the others'.
  const margin = Math.min(...rest.filter((line) => line.trim() !== "").map(indentOf));
  return [first.trim(), ...rest.map((line) => line.slice(margin).trimEnd())];
}

/** Reads a docstring in Google's style or JSDoc's. */
export function parseDoc(doc: string): Doc {
  const prose: string[] = [];
  const args = new Map<string, string>();
  let section: "prose" | "args" | "other" = "prose";
  let current: { name: string; indent: number } | undefined;

  for (const line of toLines(doc)) {
    const text = line.trim();
    const startsArg = section === "args" && indentOf(line) <= (current?.indent ?? Infinity);
    const isHeading = ARGS_HEADING.test(text) || OTHER_HEADING.test(text);
    const [, name, description] =
      PARAM_LINE.exec(text) ?? (startsArg && !isHeading ? ARG_LINE.exec(text) : null) ?? [];
    if (name !== undefined) {
      if (section === "prose") section = "other";
      current = { name, indent: indentOf(line) };
      args.set(name, description!);
    } else if (isHeading) {
      section = ARGS_HEADING.test(text) ? "args" : "other";
      current = undefined;
    } else if (section === "prose") {
      prose.push(line);
    } else if (current && text !== "") {
      args.set(current.name, `${args.get(current.name)} ${text}`.trim());
    }
  }

  const [first = "", ...paragraphs] = prose
    .join("\n")
    .trim()
    .split(/\n{2,}/);
  if (paragraphs.length === 0) return { description: first || undefined, args };
  return { title: first.replace(/\s*\n\s*/g, " "), description: paragraphs.join("\n\n"), args };
}
