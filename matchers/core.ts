// What a process has one of. The entry files, and the folders of the runners, reach all else through this file.
export { BackgroundCapture, cleanUp, prepareProcess, type Printed } from '../harness';
export { createApi } from './api';
export { runMatcher, type MatcherName } from './run-matcher';
export { testFileOf, type Sandbox } from './test-file';
