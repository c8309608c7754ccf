/** The `routes` option of `serveHttp`. */
export interface Routes {
  /** Goes before every path. Default: none. */
  prefix?: string;
  /** Default: `/mcp`. */
  mcp?: string;
  /** The legacy stream. Default: `/sse`. */
  sse?: string;
  /** Where legacy clients post. Default: `/message`. */
  message?: string;
}

export type Probe = "live" | "ready";

/** One slash between segments, and none at the end. */
export function toPath(written: string): string {
  return `/${written.split("/").filter(Boolean).join("/")}`;
}

export function endpointPaths(routes: Routes): Record<"mcp" | "sse" | "message", string> {
  const { prefix = "", mcp = "mcp", sse = "sse", message = "message" } = routes;
  const under = (route: string): string => toPath(`${prefix}/${route}`);
  return { mcp: under(mcp), sse: under(sse), message: under(message) };
}

/** With and without the prefix, since a probe may come through the proxy or straight to the node. */
export function probePaths({ prefix = "" }: Routes): Map<string, Probe> {
  const paths = new Map<string, Probe>();
  for (const start of ["", prefix]) {
    paths.set(toPath(`${start}/health`), "live").set(toPath(`${start}/health/ready`), "ready");
  }
  return paths;
}
