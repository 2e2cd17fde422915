import { runInThisContext } from 'node:vm';

/**
 * Loads another of our bundles with Node's own `require`. Jest loads modules anew for each test file and
 * may mock them or their timers, while descriptors and threads last as long as the process.
 */
export const requireOutsideSandbox: (path: string) => unknown = (
  runInThisContext('process') as NodeJS.Process
)
  .getBuiltinModule('node:module')
  .createRequire(__filename);
