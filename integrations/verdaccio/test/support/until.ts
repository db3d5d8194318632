import { setTimeout } from "node:timers/promises";

const PATIENCE_MS = 60_000;
const POLL_MS = 25;

/** Waits for a condition. The limit is only there so that a broken test ends. */
export async function until(what: string, holds: () => boolean | Promise<boolean>): Promise<void> {
  const limit = Date.now() + PATIENCE_MS;
  while (!(await holds())) {
    if (Date.now() > limit) throw new Error(`gave up waiting until ${what}`);
    await setTimeout(POLL_MS);
  }
}
