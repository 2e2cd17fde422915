import path from 'node:path';
import { loadLibrary, redactions } from 'jest-native-console';

const isWindows = process.platform === 'win32';
const isMac = process.platform === 'darwin';
const libc = loadLibrary(isWindows ? 'msvcrt.dll' : isMac ? 'libSystem.dylib' : 'libc.so.6');

test('one snapshot with a path in it serves every system', () => {
  const fopen = libc.func('void *fopen(const char *path, const char *mode)');
  const perror = libc.func('void perror(const char *prefix)');
  const open = (file: string) => fopen(file, 'r') ?? perror(file);
  expect(() => {
    open(path.join(__dirname, 'golden', 'missing.txt'));
    open(path.join('examples', 'missing.txt'));
  }).toMatchOutputSnapshot({ redact: [redactions.root, redactions.slashes] });
});

test('what really differs has a snapshot for each', () => {
  const printf = libc.func('int printf(const char *format, ...)');
  // msvcrt.dll gives an exponent three digits.
  expect(() => printf('%e\n', 'double', 1500)).toMatchOutputSnapshot({
    variant: isWindows ? 'windows' : 'posix',
  });
});
