import { AsyncResource } from 'node:async_hooks';

/** More frames than a stack trace keeps. */
const DEPTH = 110;

const createScope = (depth: number): AsyncResource =>
  depth === 0 ? new AsyncResource('PROMISE', { triggerAsyncId: 0 }) : createScope(depth - 1);
/** Made before any test runs, because a scope inherits the test's async storage, and would keep its file's globals alive. */
const outside = createScope(DEPTH);

/**
 * Runs `action` so that what it creates belongs to the process, not to the caller. Open-handle detectors
 * go by the stack and the trigger, and would report handles that keep nothing from exiting.
 */
export function detachedFromCaller<Result>(action: () => Result): Result {
  const descend = (depth: number): Result => (depth === 0 ? action() : descend(depth - 1));
  return outside.runInAsyncScope(descend, undefined, DEPTH);
}
