import { spawnSync } from 'node:child_process';
import {
  cpSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  readFileSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { stripVTControlCharacters } from 'node:util';
import { childEnvironment } from '../support/child';
import { fixture, hasGlibc, isWindows, root } from '../support/fixtures';
import { RELEASED_BEFORE } from '../support/released-before';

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
export function everyOverload() {
  const { resolves } = expect(Promise.resolve(print));
  // @ts-expect-error
  void resolves.toPrintLines(3);
  return [
    resolves.toPrint('text'),
    resolves.toPrint({ merge: true }),
    resolves.toPrintToStderr(/text/, { merge: true }),
    resolves.toMatchOutputSnapshot('hint'),
    resolves.toMatchInlineOutputSnapshot(),
    resolves.toExitWith(2, /usage/),
    resolves.toCrash(),
    resolves.toCrash('SIGABRT', { merge: true }),
  ];
}
`;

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
  return { status, text: stripVTControlCharacters(stdout + stderr) };
}

function succeed(command, args, cwd) {
  const { status, text } = run(command, args, cwd);
  if (status !== 0) throw new Error(`${command} ${args.join(' ')}\n${text}`);
}

function newProject(name) {
  const folder = path.join(home, name);
  const write = (file, text) =>
    writeFileSync(path.join(folder, file), typeof text === 'string' ? text : JSON.stringify(text));
  mkdirSync(folder);
  write('package.json', { private: true });
  return { folder, write, has: (dependency) => existsSync(path.join(folder, 'node_modules', dependency)) };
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
    symlinkSync(path.join(root, 'node_modules'), path.join(repository, 'node_modules'));
    succeed('npm', ['pack', '--pack-destination', home], repository);
    sources.tarball = path.join(home, `jest-native-console-${require('../../package.json').version}.tgz`);
    sources.git = `git+${pathToFileURL(repository)}`;
  }, 600_000);
  afterAll(() => rmSync(home, { recursive: true, force: true }));

  test.each([
    ['tarball', 29],
    ['git', 30],
  ])(
    'from a %s, on Jest %d, a JavaScript and a TypeScript project pass and fail toPrint',
    (source, version) => {
      const { folder, write } = newProject(`${source}-${version}`);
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

      // Jest 29 and 30 differ in what they tell a matcher about its test.
      const call = `require('jest-native-console').loadLibrary(${JSON.stringify(fixture('print'))}).func('int print_out(str)')`;
      write('golden.txt', 'right');
      write(
        'known.test.js',
        `const { captureAsync } = require('jest-native-console');
        test.failing('known', () => expect(() => ${call}('wrong')).toMatchOutputFile('golden.txt'));
        test.concurrent('hangs', () => captureAsync(() => new Promise(() => {})), 1000);
        test('later', () => captureAsync(() => {}));`,
      );
      expect(run('npx', ['jest', '--config', 'js.json', '-u', 'known'], folder).text).toMatch(
        /Tests: +1 failed, 2 passed/,
      );
      expect(readFileSync(path.join(folder, 'golden.txt'), 'utf8')).toBe('right');
    },
    600_000,
  );

  test("the README's first steps work as they stand, and install no Vitest", () => {
    const { folder, write, has } = newProject('readme');
    const readme = readFileSync(path.join(root, 'README.md'), 'utf8');
    const blocks = (language) =>
      [...readme.matchAll(new RegExp(`^\`\`\`${language}\n([^]*?)^\`\`\``, 'gm'))].map(([, code]) => code);
    const [install, start] = blocks('sh');
    succeed(
      'sh',
      ['-c', `${install.trim().replace(/<.*>/, sources.tarball)} --before=${RELEASED_BEFORE}`],
      folder,
    );
    const files = [...blocks('js'), ...blocks('c')].filter((code) => code.startsWith('// '));
    for (const code of files) write(/^\/\/ (\S+)/.exec(code)[1], code);
    const { status, text } = run('sh', ['-ec', `unset CC; ${start}`], folder);
    expect({ status, text }).toEqual({
      status: 1,
      text: expect.stringMatching(/Tests: +1 failed, 2 passed[^]*1 written/),
    });
    const lines = (all) => all.split('\n').map((line) => line.trim());
    expect(lines(text)).toEqual(
      expect.arrayContaining(lines(blocks('text')[0]).slice(0, hasGlibc ? undefined : 1)),
    );
    expect(has('vitest')).toBe(false);
    succeed('sh', ['-ec', `unset CC; ${blocks('sh')[2]}`], folder);
    expect(readFileSync(path.join(folder, 'stock.d.ts'), 'utf8')).toContain('print_item');
  }, 600_000);

  // Vitest 5 needs Node 22.
  test.each(parseInt(process.versions.node) < 22 ? [4] : [4, 5])(
    'on Vitest %d, a TypeScript project passes and fails toPrint, with no Jest installed',
    (version) => {
      const { folder, write, has } = newProject(`vitest-${version}`);
      succeed(
        'npm',
        [
          'install',
          '--save-dev',
          `--before=${RELEASED_BEFORE}`,
          sources.tarball,
          `vitest@${version}`,
          'typescript@5',
          '@types/node@22',
        ],
        folder,
      );
      write(
        'vitest.config.mjs',
        "export default { test: { setupFiles: ['jest-native-console/vitest'], testTimeout: 120_000 } };",
      );
      const compilerOptions = {
        strict: true,
        target: 'esnext',
        module: 'preserve',
        skipLibCheck: true,
        types: ['jest-native-console/vitest'],
      };
      write('tsconfig.json', { compilerOptions });
      for (const name of ['a', 'b'])
        write(`${name}.test.ts`, `import { expect, test } from 'vitest';${TYPED}`);
      const { status, text } = run(
        'npx',
        ['vitest', 'run', '--no-color', '--no-isolate', '--maxWorkers=1'],
        folder,
      );
      expect(text).toMatch(/- right\n\+ wrong/);
      expect(text).toMatch(/Snapshots +2 written/);
      expect(text).toMatch(/Tests +2 failed \| 4 passed/);
      expect(status).toBe(1);
      succeed('npx', ['tsc', '--noEmit'], folder);
      expect(['jest', 'expect', '@jest'].filter(has)).toEqual([]);
    },
    600_000,
  );

  test("with Yarn's Plug'n'Play, the environment and an isolated library work", () => {
    const { folder, write } = newProject('yarn');
    const setting = (name) => spawnSync('npm', ['config', 'get', name], { encoding: 'utf8' }).stdout.trim();
    const registry = setting('registry');
    succeed('npm', ['install', '--prefix', path.join(home, 'tools'), '@yarnpkg/cli-dist@4.10.3'], home);
    const yarn = path.join(home, 'tools', 'node_modules', '@yarnpkg', 'cli-dist', 'bin', 'yarn.js');
    const { jest } = require('../../package.json').devDependencies;
    write('package.json', {
      private: true,
      devDependencies: { jest, 'jest-native-console': `file:${sources.tarball}` },
    });
    write('.yarnrc.yml', {
      npmRegistryServer: registry,
      unsafeHttpWhitelist: [new URL(registry).hostname],
      globalFolder: path.join(home, 'yarn-global'),
      enableTelemetry: false,
      enableScripts: false,
      npmMinimalAgeGate: Math.max(0, Math.round((Date.now() - Date.parse(RELEASED_BEFORE)) / 60_000)),
    });
    write('jest.config.json', {
      setupFilesAfterEnv: ['jest-native-console/setup'],
      testEnvironment: 'jest-native-console/environment',
    });
    write(
      'a.test.js',
      `const { loadLibrary } = require('jest-native-console');${BODY.replace(').func', ', { isolated: true }).func')}`,
    );
    succeed(process.execPath, [yarn, 'install'], folder);
    expect(run(process.execPath, [yarn, 'jest'], folder).text).toMatch(/Tests: +1 failed, 2 passed/);
  }, 600_000);
});
