import type { Entry, Session } from '../harness/session';

/** The global object of a test file. */
export type Sandbox = typeof globalThis;

interface ExpectState {
  testPath?: string;
  currentTestName?: string;
  currentConcurrentTestName?: () => string | undefined;
}

/** Where `expect.getState()` keeps its state. Going there directly lets `capture` work without Jest too. */
const EXPECT_STATE = Symbol.for('$$jest-matchers-object');

const sessions = new WeakMap<Sandbox, Session>();

export function sessionOf(sandbox: Sandbox): Session {
  let session = sessions.get(sandbox);
  if (!session) sessions.set(sandbox, (session = createSession(sandbox)));
  return session;
}

function createSession(sandbox: Sandbox): Session {
  let holder: { state: ExpectState } | undefined;
  const state = () => (holder ??= Reflect.get(sandbox, EXPECT_STATE) as typeof holder)?.state;
  return {
    defaults: {},
    leftovers: new Set(),
    fileName: () => state()?.testPath,
    testName: () => state()?.currentConcurrentTestName?.() ?? state()?.currentTestName,
    variables: () => sandbox.process.env,
    adopt: (error, entry) => adopt(sandbox, error, entry),
  };
}

/** An error from outside the sandbox is no `instanceof Error` within it. */
function adopt(sandbox: Sandbox, error: unknown, entry: Entry | undefined): unknown {
  if (!(error instanceof Error) || sandbox.Error === Error || !Object.isExtensible(error)) return error;
  const kind = (['TypeError', 'RangeError'] as const).find((name) => error.name === name) ?? 'Error';
  if (!Object.hasOwn(error, 'name') && error.name !== kind) return error;
  Object.setPrototypeOf(error, sandbox[kind].prototype);
  if (entry) Error.captureStackTrace(error, entry);
  return error;
}
