// What a process has one of. The entry files reach all else through this file.
export { Attempt, BackgroundCapture, cleanUpFile, endAttempt, prepareProcess, type Held } from '../harness';
export { createApi } from './api';
export { beginJestFile } from './jest/lifecycle';
export { testFileOf } from './test-file';

/** Loaded on first use. */
export const matchers = () => require('./run-matcher') as typeof import('./run-matcher');
