import { spawnSync } from 'node:child_process';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { stripVTControlCharacters } from 'node:util';
import { fixture, root, scratchFolder } from './fixtures';

export const JEST = path.join(root, 'node_modules', 'jest', 'bin', 'jest.js');
const VITEST = path.join(root, 'node_modules', 'vitest', 'vitest.mjs');

/** Opens every file of a child project. */
const PRELUDE = `const { capture, captureAsync, captureEnding, configure, loadLibrary, runProgram, startCapture } = require('jest-native-console');
const load = (name, options) => loadLibrary(${JSON.stringify(fixture('/'))} + name, options);
`;

export function childEnvironment(extra = {}) {
  return {
    ...process.env,
    CI: undefined,
    JEST_WORKER_ID: undefined,
    FORCE_COLOR: '0',
    GITHUB_ACTIONS: undefined,
    NODE_EXTRA_CA_CERTS: undefined,
    ...extra,
  };
}

/** A project of its own, for what only a whole process can show. */
export function project(files, config = {}) {
  const folder = scratchFolder();
  const resolve = (name) => path.join(folder, name);
  const write = (name, contents) => {
    mkdirSync(path.dirname(resolve(name)), { recursive: true });
    writeFileSync(resolve(name), name.endsWith('.js') ? PRELUDE + contents : contents);
  };
  const settings = {
    transform: {},
    prettierPath: null,
    testTimeout: 120_000,
    cacheDirectory: resolve('.cache'),
    setupFilesAfterEnv: [path.join(root, 'dist', 'setup.js')],
    ...config,
  };
  write('jest.config.json', JSON.stringify(settings));
  const test = { globals: true, setupFiles: [path.join(root, 'dist', 'vitest.mjs')], testTimeout: 120_000 };
  write('vitest.config.mjs', `export default ${JSON.stringify({ cacheDir: '.cache', test })};`);
  for (const [name, contents] of Object.entries(files)) write(name, contents);

  const node = (args, { env, ...options } = {}) => {
    const settings = {
      cwd: folder,
      env: childEnvironment(env),
      timeout: 300_000,
      maxBuffer: 2 ** 28,
      ...options,
    };
    const { status, signal, stdout, stderr, error } = spawnSync(process.execPath, args, settings);
    if (error) throw error;
    const text = (bytes) => (bytes?.toString() ?? '').replaceAll('\r\n', '\n');
    return { status, signal, stdout: text(stdout), stderr: stripVTControlCharacters(text(stderr)) };
  };
  const jestArguments = (args) => [JEST, '--config', 'jest.config.json', ...args];
  return {
    folder,
    resolve,
    write,
    read: (name) => readFileSync(resolve(name), 'utf8'),
    node,
    jestArguments,
    vitest: (args = [], options) => node([VITEST, 'run', '--config', 'vitest.config.mjs', ...args], options),
    jest: (args = [], options) => node(jestArguments(args), options),
  };
}

/** The variables for a script that needs forks, whatever the suite was started with. */
export const WITH_FORKS = { JEST_NATIVE_CONSOLE_FORK: '1' };

/** Runs a plain Node script that has the package's functions. */
export function runScript(source, options) {
  return project({ 'script.js': source }).node(['script.js'], options);
}
