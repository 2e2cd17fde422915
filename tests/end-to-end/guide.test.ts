import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { stripVTControlCharacters } from 'node:util';
import { childEnvironment } from '../support/child';
import { describeWith, isLinux, root, scratchFolder, until } from '../support/fixtures';

const guide = readFileSync(path.join(root, 'docs', 'guide.md'), 'utf8');

if (!isLinux) test.skip('the guide (its commands are for Linux)', () => undefined);
else
  describeWith('guide', 'the guide', () => {
    const cwd = scratchFolder();
    const read = (name) => readFileSync(path.join(cwd, name), 'utf8');
    const write = (name, text) => writeFileSync(path.join(cwd, name), text);

    test('runs from its first file to its last command', () => {
      write('package.json', '{}');
      mkdirSync(path.join(cwd, 'node_modules'));
      symlinkSync(root, path.join(cwd, 'node_modules', 'jest-native-console'));
      for (const name of ['jest', 'vitest', '.bin'])
        symlinkSync(path.join(root, 'node_modules', name), path.join(cwd, 'node_modules', name));

      let printed = '';
      for (const [, language, code] of guide.matchAll(/^```(\w+)\n([^]*?)^```/gm)) {
        if (language !== 'sh') {
          write(/^\S+ (\S+)/.exec(code)[1], code);
          continue;
        }
        const { status, stdout, stderr } = spawnSync('sh', ['-ec', code], { cwd, env: childEnvironment() });
        expect({ code, status, text: `${stdout}${stderr}` }).toMatchObject({ status: 0 });
        printed += `${stdout}${stderr}`;
      }
      expect(read('__snapshots__/summary.test.js.snap')).toContain('| mean: 0.233333333333');
      // One call is that of the first test, and one follows the crash.
      expect(read('stats.c.gcov')).toMatch(
        / 2: +\d+:void stats_print\([^]*#####: +\d+:void stats_print_copy/,
      );
      expect(printed).toMatch(/Breakpoint 1, stats_print[^]*\$1 = 2\n[^]*Tests: +9 passed/);
    }, 300_000);

    test.each([
      ['jest', ['--watchAll', '-i'], 'Ran all test suites'],
      ['vitest', ['--watch'], /(?:Waiting|Watching) for file changes/],
    ])('on %s, watching follows the C file', async (runner, args, end) => {
      const source = read('stats.c');
      mkdirSync(path.join(cwd, 'src'), { recursive: true });
      write('src/more.cpp', '');
      const watcher = spawn(`node_modules/.bin/${runner}`, [...args, 'print'], {
        cwd,
        env: childEnvironment(),
      });
      const exited = once(watcher, 'exit');
      let text = '';
      for (const stream of [watcher.stdout, watcher.stderr]) stream.on('data', (data) => (text += data));
      const runWith = async (contents, name = 'stats.c') => {
        // Jest drops a change that comes before it has gone back to waiting.
        await setTimeout(contents ? 1000 : 0);
        text = '';
        if (contents) write(name, contents);
        await until(() => text.match(end));
        return stripVTControlCharacters(text);
      };
      try {
        expect(await runWith()).toMatch(/Tests:? +1 passed/);
        expect(await runWith(source.replace('mean:', 'average:'))).toMatch(/\+ average: 1\.5/);
        expect(await runWith(`${source}oops`)).toMatch(/stats\.c:\d+:\d+: error/);
        expect(await runWith(source)).toMatch(/Tests:? +1 passed/);
        expect(await runWith('int more;', 'src/more.cpp')).toMatch(/Tests:? +1 passed/);
      } finally {
        watcher.kill();
        await exited;
        write('stats.c', source);
      }
    });
  });
