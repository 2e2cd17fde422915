// Vitest's fake timers replace the globals and the exports of node:timers. These are taken before any test runs.
export const { setTimeout, clearTimeout, setInterval, clearInterval, setImmediate, queueMicrotask } =
  globalThis;
export const { nextTick } = process;

/** Milliseconds since the process started, the same in every thread. Fake timers leave this clock alone. */
export const now = (): number => process.uptime() * 1000;

/** Resolves after that many milliseconds, or with 0 in the next turn of the event loop. */
export function delay(milliseconds: number): Promise<void> {
  return new Promise((resolve) =>
    milliseconds === 0 ? setImmediate(resolve) : setTimeout(resolve, milliseconds),
  );
}
