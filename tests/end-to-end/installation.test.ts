import { spawnSync } from 'node:child_process';
import { cpSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { childEnvironment } from '../support/child';
import { fixture, isWindows, root } from '../support/fixtures';

const PACKAGE_FILES = [
  'package.json',
  'package-lock.json',
  'tsconfig.json',
  'index.ts',
  'native',
  'harness',
  'matchers',
  'scripts',
  'LICENSE',
];
const BODY = `
const print = loadLibrary(${JSON.stringify(fixture('print'))}).func('int print_out(const char *text)');
test('passes', () => expect(() => print('right\\n')).toPrint('right\\n'));
test('fails', () => expect(() => print('wrong\\n')).toPrint('right\\n'));
test('snapshots', () => expect(() => print('\\x1b[1mbold')).toMatchOutputSnapshot());
`;
const TYPED = `
import { loadLibrary } from 'jest-native-console';
${BODY}
export function misuse() {
  // @ts-expect-error A number is no expectation.
  expect(print).toPrint(3);
}
`;

/** Later releases of other packages cannot fail this test. Move it forward when package-lock.json is updated. */
const RELEASED_BEFORE = '2026-12-18T18:00:00Z';

let home;

function run(command, args, cwd) {
  // A compiler that fails shows that installing needs none.
  const env = childEnvironment({
    CC: 'false',
    CXX: 'false',
    npm_config_prefer_offline: 'true',
    NODE_EXTRA_CA_CERTS: process.env.NODE_EXTRA_CA_CERTS,
  });
  const { status, stdout, stderr } = spawnSync(command, args, { cwd, env, encoding: 'utf8' });
  return { status, text: stdout + stderr };
}

function succeed(command, args, cwd) {
  const { status, text } = run(command, args, cwd);
  if (status !== 0) throw new Error(`${command} ${args.join(' ')}\n${text}`);
}

// Wine has neither npm nor git, and what is packed is the same everywhere.
(isWindows ? describe.skip : describe)('installed outside the checkout', () => {
  const sources = {};

  beforeAll(() => {
    home = mkdtempSync(path.join(tmpdir(), 'installation-'));
    const repository = path.join(home, 'repository');
    for (const name of PACKAGE_FILES)
      cpSync(path.join(root, name), path.join(repository, name), { recursive: true });
    succeed('git', ['init', '--quiet'], repository);
    succeed('git', ['add', '.'], repository);
    succeed(
      'git',
      ['-c', 'user.name=test', '-c', 'user.email=test@example.invalid', 'commit', '-qm', 'Package'],
      repository,
    );
    succeed('npm', ['ci', '--ignore-scripts'], repository);
    succeed('npm', ['pack', '--pack-destination', home], repository);
    sources.tarball = path.join(home, `jest-native-console-${require('../../package.json').version}.tgz`);
    sources.git = `git+${pathToFileURL(repository)}`;
  }, 600_000);
  afterAll(() => rmSync(home, { recursive: true, force: true }));

  test.each([
    ['tarball', 29],
    ['tarball', 30],
    ['git', 29],
    ['git', 30],
  ])(
    'from a %s, on Jest %d, a JavaScript and a TypeScript project pass and fail toPrint',
    (source, version) => {
      const folder = path.join(home, `${source}-${version}`);
      const write = (name, text) =>
        writeFileSync(path.join(folder, name), typeof text === 'string' ? text : JSON.stringify(text));
      mkdirSync(folder);
      write('package.json', { private: true });
      const tools = [
        `jest@${version}`,
        `@types/jest@${version}`,
        '@types/node@20',
        'ts-jest@29',
        'typescript@5',
      ];
      succeed(
        'npm',
        ['install', '--save-dev', `--before=${RELEASED_BEFORE}`, sources[source], ...tools],
        folder,
      );

      const setupFilesAfterEnv = ['jest-native-console/setup'];
      write('js.json', {
        setupFilesAfterEnv,
        testMatch: ['**/*.test.js'],
        testEnvironment: 'jest-native-console/environment',
      });
      write('ts.json', { setupFilesAfterEnv, testMatch: ['**/*.test.ts'], preset: 'ts-jest' });
      write('tsconfig.json', {
        compilerOptions: { strict: true, target: 'es2022', module: 'commonjs', esModuleInterop: true },
      });
      write('plain.test.js', `const { loadLibrary } = require('jest-native-console');${BODY}`);
      write('globals.test.ts', TYPED);
      write('imported.test.ts', `import { expect, test } from '@jest/globals';${TYPED}`);

      for (const [config, files] of [
        ['js.json', 1],
        ['ts.json', 2],
      ]) {
        const { status, text } = run('npx', ['jest', '--config', config], folder);
        expect(text).toMatch(/- right\n +\+ wrong/);
        expect(text).toMatch(
          new RegExp(`Tests: +${files} failed, ${files * 2} passed[^]*Snapshots: +${files} written`),
        );
        expect(status).toBe(1);
      }
      succeed('npx', ['tsc', '--noEmit'], folder);
    },
    600_000,
  );
});
