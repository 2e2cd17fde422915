import { spawnSync } from 'node:child_process';
import { mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { childEnvironment } from '../support/child';
import { describeWith, isLinux, root, scratchFolder } from '../support/fixtures';

const guide = readFileSync(path.join(root, 'docs', 'guide.md'), 'utf8');

if (!isLinux) test.skip('the guide (its commands are for Linux)', () => undefined);
else
  describeWith('guide', 'the guide', () => {
    test('runs from its first file to its last command', () => {
      const cwd = scratchFolder();
      const read = (name) => readFileSync(path.join(cwd, name), 'utf8');
      writeFileSync(path.join(cwd, 'package.json'), '{}');
      mkdirSync(path.join(cwd, 'node_modules'));
      symlinkSync(root, path.join(cwd, 'node_modules', 'jest-native-console'));
      for (const name of ['jest', '.bin'])
        symlinkSync(path.join(root, 'node_modules', name), path.join(cwd, 'node_modules', name));

      let printed = '';
      for (const [, language, code] of guide.matchAll(/^```(\w+)\n([^]*?)^```/gm)) {
        if (language !== 'sh') {
          writeFileSync(path.join(cwd, /^\S+ (\S+)/.exec(code)[1]), code);
          continue;
        }
        const { status, stdout, stderr } = spawnSync('sh', ['-ec', code], { cwd, env: childEnvironment() });
        expect({ code, status, text: `${stdout}${stderr}` }).toMatchObject({ status: 0 });
        printed += `${stdout}${stderr}`;
      }
      expect(read('__snapshots__/summary.test.js.snap')).toContain('| mean: 0.233333333333');
      expect(read('stats.c.gcov')).toMatch(
        / 1: +\d+:void stats_print\([^]*#####: +\d+:void stats_print_copy/,
      );
      expect(printed).toMatch(/Breakpoint 1, stats_print[^]*\$1 = 2\n[^]*Tests: +9 passed/);
    }, 300_000);
  });
