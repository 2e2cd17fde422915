import path from 'node:path';
import { compile, loadLibrary } from 'jest-native-console';
import './compilers';
import { root } from './fixtures';

const HEADER = path.join(root, 'fixtures', 'orchard.h');
const built = new Map();

export function buildOrchard(flags = []) {
  const key = flags.join();
  if (!built.has(key)) built.set(key, compile('', { flags: [HEADER.replace(/h$/, 'c'), ...flags] }));
  return built.get(key);
}

export function openOrchard(options, { pointers = false, flags = [] } = {}) {
  const lib = loadLibrary(buildOrchard(flags), options);
  return { lib, c: lib.include(HEADER, { pointers }) };
}
