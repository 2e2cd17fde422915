import { runScript } from '../support/child';
import { fileNameOf, fixture, MODES, openLikeC, OVERFLOW_SIGNAL } from '../support/fixtures';

const isolated = { isolated: true };

describe.each(MODES)('%s', (_mode, options) => {
  const c = openLikeC(options);

  test('a call has about 8 MiB of stack, sync or async', async () => {
    expect(c.use_stack(7168)).toBe(7168);
    expect(await c.use_stack.async(7168)).toBe(7168);
  });

  test('a callback from deep in the stack may call the library again', () => {
    c.lib.proto('int Callback()');
    const outer = c.lib.func('int use_stack_and_call(Callback *)');
    expect(outer(() => outer(() => c.use_stack(1024)))).toBe(1026);
  });
});

test('the stack is as large after the test file has used koffi itself', () => {
  const { stdout } = runScript(`
    require('koffi').load(${JSON.stringify(fixture(fileNameOf('print')))});
    const use = load('like-c').func('int use_stack(int)');
    use.async(7168).then((size) => console.log(size, use(7168)));`);
  expect(stdout).toBe('7168 7168\n');
});

test('`stackSize` gives more or less, and a real overflow is a crash', async () => {
  const large = openLikeC({ ...isolated, stackSize: 200 * 2 ** 20 });
  expect([large.use_stack(196_608), await large.use_stack.async(196_608)]).toEqual([196_608, 196_608]);
  expect(() => openLikeC({ ...isolated, stackSize: 2 ** 19 }).use_stack(1024)).toCrash(OVERFLOW_SIGNAL);
  const usual = openLikeC(isolated);
  expect(() => usual.use_stack(10_240)).toCrash(OVERFLOW_SIGNAL);
  await expect(usual.use_stack.async(10_240)).rejects.toMatchObject({ signal: OVERFLOW_SIGNAL });
  expect(() => openLikeC({ stackSize: 2 ** 24 })).toThrow(/`stackSize`.*isolated: true/);
  expect(() => openLikeC({ stackSize: 2 ** 23 })).not.toThrow();
});
