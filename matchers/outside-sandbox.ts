import { runInThisContext } from 'node:vm';

/**
 * Loads another of our bundles with Node's own `require`. A runner loads modules anew for each test file and
 * may mock them or their timers, while descriptors and threads last as long as the process.
 */
export const requireOutsideSandbox: (path: string) => unknown = nodeModules().createRequire(__filename);

function nodeModules(): typeof import('node:module') {
  const real = runInThisContext('process') as Partial<NodeJS.Process>;
  if (real.getBuiltinModule) return real.getBuiltinModule('node:module');
  throw new Error(`jest-native-console needs Node 20.16, or 22.3 or later. This is ${real.version}.`);
}
