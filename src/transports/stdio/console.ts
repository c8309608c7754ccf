import { Console } from "node:console";

/** Sends all console output to standard error, where it cannot corrupt the protocol. Returns the undo. */
export function divertConsole(): () => void {
  const original = { ...console };
  Object.assign(console, new Console(process.stderr));
  return () => Object.assign(console, original);
}
