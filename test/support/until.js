import { setTimeout as sleep } from 'node:timers/promises';

/** Waits until `condition` gives something truthy, and returns that. */
export async function until(condition, what = String(condition), ms = 20_000) {
  for (const deadline = performance.now() + ms; performance.now() < deadline; await sleep(5)) {
    const result = await condition();
    if (result) return result;
  }
  throw new Error(`timed out waiting for ${what}`);
}
