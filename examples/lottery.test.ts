import { loadLibrary } from 'jest-native-console';

const lib = loadLibrary('./build/lottery');
const draw = lib.func('void draw(int count)');
const save = lib.func('int save(const char *path)');
const ENOSPC = 28;
const withFakes = process.platform === 'darwin' ? test.skip : test;

withFakes('draws the same balls on every run', () => {
  const rand = jest.fn().mockReturnValueOnce(6).mockReturnValueOnce(49);
  lib.fake('int rand(void)', rand);
  expect(() => draw(2)).toPrint('ball 7\nball 1\n');
  expect(rand).toHaveBeenCalledTimes(2);
});

withFakes('says why it cannot save', () => {
  lib.fake('FILE *fopen(const char *path, const char *mode)', () => {
    lib.errno(ENOSPC);
    return null;
  });
  expect(() => save('draw.txt')).toPrintToStderr('draw.txt: No space left on device\n');
});
