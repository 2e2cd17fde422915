const fs = require('node:fs');
const path = require('node:path');
const { unpackFromNpm } = require('./fixtures/published');
const { root, run } = require('./shell');

const COPIED = [
  'package.json',
  'README.md',
  'docs',
  'dist',
  'index.ts',
  'native',
  'harness',
  'matchers',
  'examples',
  'fixtures',
  'tests',
  'scripts',
  'jest.config.ts',
  'vitest.config.mjs',
  'tsconfig.json',
];
/** The dependencies that have machine code, and that a run of Jest loads. */
const NATIVE_PACKAGES = /^node_modules\/(@koromix\/|@esbuild\/|@unrs\/|@parcel\/)/;

/**
 * Copies the checkout, so that it can have fixtures for another system. What the copy has built and installed stays.
 * @param {string} project
 */
function copyProject(project) {
  fs.mkdirSync(project, { recursive: true });
  for (const name of COPIED) {
    fs.rmSync(path.join(project, name), { recursive: true, force: true });
    fs.cpSync(path.join(root, name), path.join(project, name), { recursive: true, preserveTimestamps: true });
  }
}

/**
 * Gives a copy a file or folder of the checkout's own.
 * @type {(project: string, name: string) => void}
 */
function share(project, name) {
  const link = path.join(project, name);
  fs.mkdirSync(path.dirname(link), { recursive: true });
  fs.rmSync(link, { recursive: true, force: true });
  fs.symlinkSync(path.join(root, name), link);
}

/**
 * Gives a copy the checkout's dependencies, as hard links. Under Wine and on musl, Jest and Node do not resolve a symbolic
 * link alike, so each would have a koffi of its own.
 * @param {string} project
 */
function linkDependencies(project) {
  fs.rmSync(path.join(project, 'node_modules'), { recursive: true, force: true });
  run('cp', ['--archive', '--link', 'node_modules', project]);
}

/**
 * Adds the builds for another system to the checkout's dependencies, in the versions that the lock file names.
 * @param {{ os: string, cpu: string }} system
 */
function addDependenciesFor({ os, cpu }) {
  /** @type {Record<string, { version: string, os?: string[], cpu?: string[] }>} */
  const packages = JSON.parse(fs.readFileSync(path.join(root, 'package-lock.json'), 'utf8')).packages;
  for (const [place, entry] of Object.entries(packages)) {
    const isWanted = NATIVE_PACKAGES.test(place) && entry.os?.includes(os) && entry.cpu?.includes(cpu);
    if (!isWanted || fs.existsSync(path.join(root, place))) continue;
    // Another suite may be linking the dependencies, so no temporary file may come and go among them.
    const unpacked = path.join(root, 'build', `${os}-${cpu}-dependency`);
    fs.rmSync(unpacked, { recursive: true, force: true });
    unpackFromNpm(`${place.replace(/.*node_modules\//, '')}@${entry.version}`, unpacked);
    fs.mkdirSync(path.dirname(path.join(root, place)), { recursive: true });
    fs.renameSync(unpacked, path.join(root, place));
  }
}

module.exports = { addDependenciesFor, copyProject, linkDependencies, share };
