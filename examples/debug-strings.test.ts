import { loadLibrary } from 'jest-native-console';

const onWindows = process.platform === 'win32' ? test : test.skip;

onWindows('a DLL that logs to the debugger (runs on Windows, or with npm run test:windows)', () => {
  const cache = loadLibrary('./build/cache', { debugOutput: 'stderr' });
  const lookUp = cache.func('void look_up(const char *key)');
  expect(() => lookUp('tea')).toPrintToStderr('cache miss: tea\n');
});
