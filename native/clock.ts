// Vitest's fake timers replace the globals and the exports of node:timers. These are taken before any test runs.
export const setTimeout = real(globalThis, 'setTimeout');
export const clearTimeout = real(globalThis, 'clearTimeout');
export const setInterval = real(globalThis, 'setInterval');
export const clearInterval = real(globalThis, 'clearInterval');
export const setImmediate = real(globalThis, 'setImmediate');
export const queueMicrotask = real(globalThis, 'queueMicrotask');
export const nextTick = real(process, 'nextTick');

/** An earlier set-up file may have turned them on. A fake has a `clock`, which keeps what it has replaced. */
function real<Holder, Name extends keyof Holder & string>(holder: Holder, name: Name): Holder[Name] {
  const { clock } = holder[name] as { clock?: Partial<Record<string, Holder[Name]>> };
  return clock?.[`_${name}`] ?? holder[name];
}

/** Milliseconds since the process started, the same in every thread. Fake timers leave this clock alone. */
export const now = (): number => process.uptime() * 1000;

/** Resolves after that many milliseconds, or with 0 in the next turn of the event loop. */
export function delay(milliseconds: number): Promise<void> {
  return new Promise((resolve) =>
    milliseconds === 0 ? setImmediate(resolve) : setTimeout(resolve, milliseconds),
  );
}
