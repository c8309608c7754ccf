import type { AddressInfo } from "node:net";

export const host = "127.0.0.1";
export const port = Number(process.env.PORT ?? 3000);

export function announce(address: AddressInfo | string | null): void {
  console.log(`http://${host}:${(address as AddressInfo).port}/mcp`);
}
