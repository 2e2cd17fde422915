import { loadLibrary, type Library } from 'jest-native-console';

const isWindows = process.platform === 'win32';
const isMac = process.platform === 'darwin';

describe('the C library', () => {
  const libc = loadLibrary(isWindows ? 'msvcrt.dll' : isMac ? 'libSystem.dylib' : 'libc.so.6');

  test('formats with printf', () => {
    const printf = libc.func('int printf(const char *format, ...)');
    expect(() => printf('%s is %d\n', 'str', 'Ada', 'int', 36)).toPrint('Ada is 36\n');
  });

  test('explains an error with perror', () => {
    expect(() => libc.func('void perror(const char *prefix)')('open')).toPrintToStderr(/^open: .+\n$/);
  });
});

function loadXml(): Library | undefined {
  try {
    return loadLibrary(isMac ? 'libxml2.2.dylib' : 'libxml2.so.2');
  } catch (error) {
    if (process.env.CI) throw error;
    return undefined;
  }
}

// Windows comes without libxml2.
const xml = isWindows ? undefined : loadXml();

if (xml) {
  test('libxml2 reports a tag that does not match', () => {
    const parse = xml.func('void *xmlParseDoc(const char *text)');
    expect(() => parse('<a><b></a>')).toPrintToStderr(/Opening and ending tag mismatch: b line 1 and a/);
  });
} else if (!isWindows) {
  test.skip('libxml2 (enable with: sudo apt-get install libxml2)', () => undefined);
}
