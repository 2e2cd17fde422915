// The judge is the same assembly, run as a program.
import { linkSync, mkdirSync, readdirSync } from 'node:fs';
import path from 'node:path';
import { capture, loadAssembly } from 'jest-native-console';
import { runMain } from '../support/dotnet';
import { describeWith, fixture, isLinux, scratchFolder } from '../support/fixtures';

const [CORE_3, NET_8, NET_10] = [3, 8, 10].map((release) => fixture(`published/dotnet-${release}-linux`));
const fileOf = (name) => fixture(`assemblies/${name}.dll`);
const terminal = true;

/** `agree` runs steps both ways. All the calls share one helper, so each follows whatever the earlier ones left. */
function open(runtime, name) {
  const type = loadAssembly(fileOf(name), { runtime }).type(name);
  const call = (steps, options) =>
    capture(() => steps.split(' ').forEach((step) => type.call(step)), options);
  const agree = async (steps, options = {}) => {
    const program = await runMain(runtime, fileOf(name), { ...options, env: { STEPS: steps } });
    const shown = ({ screen, bytes }) =>
      screen
        ? { text: screen.text, cursor: screen.cursor, firstCell: screen.cell(0, 0) }
        : { text: bytes.stdout.toString(), stderr: bytes.stderr.toString() };
    const called = shown(call(steps, options));
    expect(called).toEqual(shown(program));
    return called;
  };
  return { type, call, agree };
}

if (isLinux && !process.env.USE_INSTALLED_DOTNET) describeWith('dotnet', 'like a program', describeJudged);
else test.skip('.NET beside a program (it needs Linux, and the runtimes from conda-forge)', () => undefined);

function describeJudged() {
  describe.each([
    ['.NET Core 3.1', CORE_3],
    ['.NET 8', NET_8],
    ['.NET 10', NET_10],
  ])('%s', (_name, runtime) => {
    describe.each([[{}], [{ terminal }]])('after a first call under %j', (first) => {
      const { call, agree } = open(runtime, 'Steps');
      beforeAll(() => void call('Greet', first));

      test.each([
        ['Redraw', { terminal }, '99%'],
        ['RedrawOnStderr', { terminal }, '99%'],
        ['Menu', { terminal }, '\n\n   save7'],
        ['Key', { terminal, stdin: 'abc' }, '[a]'],
        ['Key Key', { terminal, stdin: 'xyz\n' }, '[x][y]'],
        ['Password', { terminal, stdin: 'sesame\nunread\n' }, 'sesame'],
        ['Greet Line Line', { stdin: 'Zoë' }, 'hello<Zoë><end>'],
        ['LineInUtf8 Line', { stdin: 'one\ntwo\nunread\n' }, '<one><two>'],
        ['Line', { stdin: 'three\nunread\n' }, '<three>'],
        ['CommandLine', {}, fileOf('Steps')],
      ])('%s under %j', async (steps, options, text) => {
        expect(await agree(steps, options)).toMatchObject({ text });
      });

      test.each([
        ['', '<end><end>'],
        ['ab', '<ab><end>'],
        ['a\x1bODb\n', '<ab><end>'],
      ])('after a look for a key, the lines of %j gain no characters', (stdin, text) => {
        expect(call('Poll Line Line', { terminal, stdin }).stdout.replace('no key', '')).toBe(text);
      });

      // A program would echo each line too.
      test('keys and lines come from one input, which a nested capture leaves alone', () => {
        expect(call('Line Key Line Line', { terminal, stdin: 'one\ntwo\n' })).toPrint('<one>[t]<wo><end>');
        const { type } = open(runtime, 'Steps');
        const outer = capture(
          () => [
            type.call('Key'),
            capture(() => type.call('Key'), { terminal, stdin: 'xy\n' }),
            type.call('Key'),
          ],
          { terminal, stdin: 'ab\n' },
        );
        expect([outer.stdout, outer.value[1].stdout]).toEqual(['[a][b]', '[x]']);
      });
    });

    test('an input encoding lasts', async () => {
      const { call, agree } = open(runtime, 'Steps');
      const stdin = Buffer.from('Zoë\nunread\n', 'latin1');
      expect(await agree('UseLatin1 Line', { stdin })).toMatchObject({ text: '<Zoë>' });
      expect(call('Line Line Line', { stdin })).toPrint('<Zoë><unread><end>');
    });

    test('the first text on a terminal has no escape sequence added', () => {
      expect(open(runtime, 'Steps').call('Greet', { terminal })).toPrint(Buffer.from('hello'));
    });
  });

  describe('.NET 10', () => {
    const { type, agree } = open(NET_10, 'Modern');

    test("Microsoft's logger has colours on a terminal, and none in a pipe", async () => {
      for (let round = 0; round < 2; round++) {
        expect((await agree('Log', { terminal })).firstCell.foreground).toBe('yellow');
        expect((await agree('Log')).text).toBe('warn: shop[0]\n      low stock\n');
      }
    });

    test('the assembly is the entry assembly, and System.CommandLine works', async () => {
      expect((await open(NET_10, 'Steps').agree('EntryAssembly')).text).toBe('Steps');
      expect((await agree('Help')).text).toContain('Modern [options]');
      expect((await agree('Version')).text).toBe('0.0.0.0\n');
    });

    test('System.CommandLine is used through its own API', async () => {
      const library = loadAssembly(path.join(NET_10, 'System.CommandLine.dll'), {
        runtime: NET_10,
        culture: 'invariant',
      });
      const root = library.type('System.CommandLine.Command').create('brew', 'Makes tea.');
      root.call('Add', library.type('System.CommandLine.Option<int>').create('--cups', '-c'));
      const Output = library.type('System.Console').call('Error');
      const output = capture(() => root.call('Parse', ['--cups', 'many']).call('Invoke', { Output }));
      expect(output).toMatchObject({ value: 1, stdout: '', stderr: expect.stringContaining("'many'") });
      expect(output.stderr).toBe((await agree('Brew')).stderr);
    });

    test.each([
      ['Half', [1.5, 2048, -Infinity, NaN], [70_000]],
      ['Wide', [-1, 2n ** 127n - 1n, -(2n ** 127n)], [0.5, 2n ** 127n]],
      ['UnsignedWide', [0, 2n ** 128n - 1n], [-1, 2n ** 128n]],
    ])('%s takes the numbers that it can hold, and no others', (method, held, refused) => {
      expect(held.map((value) => type.call(method, value).call('ToString'))).toEqual(held.map(String));
      for (const value of refused) expect(() => type.call(method, value)).toThrow('No overload');
    });

    test('a class library finds ASP.NET Core, or says how to get it', async () => {
      const DOTNET_ROOT = scratchFolder();
      const install = (framework, version) => {
        const folder = path.join(DOTNET_ROOT, 'shared', `Microsoft.${framework}.App`, version);
        mkdirSync(folder, { recursive: true });
        for (const file of readdirSync(NET_10).filter((name) => /\.(?:dll|so)$/.test(name))) {
          if (/^Microsoft\.(?:AspNetCore|Extensions)\./.test(file) === (framework === 'AspNetCore'))
            linkSync(path.join(NET_10, file), path.join(folder, file));
        }
      };
      const call = (step) => () =>
        loadAssembly(fileOf('Modern'), { env: { DOTNET_ROOT } }).type('Modern').call(step);
      install('NETCore', '10.0.7');
      install('AspNetCore', '11.0.0');
      expect(call('Route')).toThrow(/Http\.Abstractions\.dll is neither.*install the ASP\.NET Core runtime/);
      install('AspNetCore', '10.0.7');
      expect(call('Route')).toPrint((await agree('Route')).text);
      expect(call('Log')).toPrint(/low stock/);
    });
  });
}
