// This moves a copy of Node for glibc onto musl's loader.
const fs = require('node:fs');
const path = require('node:path');
const { published } = require('../fixtures/published');
const { outputOf, run } = require('../shell');
const { SUITES } = require('./suites');

/** @type {import('./run').Platform} */
const musl = {
  needs: { tools: ['musl-gcc', 'patchelf'], packages: 'musl-tools patchelf' },
  cpu: 'x64',
  // musl's loader takes glibc's name for its own, so the C++ fixtures run on it as they are.
  env: { CC: 'musl-gcc' },
  selection: {
    files: SUITES.core,
    // This libstdc++ needs glibc for exceptions, for its locale, and for being linked statically.
    // The getpass of musl reads only the controlling terminal.
    leftOut: [
      'uncaught C\\+\\+ exception',
      'std::cin',
      'statically linked runtime',
      'prompt for a password',
      'on vitest',
    ],
  },
  prepareNode(project) {
    const folder = path.join(project, 'build', 'node');
    if (!fs.existsSync(folder)) convertNode(folder);
    const resolver = require.resolve('@unrs/resolver-binding-linux-x64-musl', { paths: [project] });
    return { command: [path.join(folder, 'node')], env: { NAPI_RS_NATIVE_LIBRARY_PATH: resolver } };
  },
};

/** @param {string} folder */
function convertNode(folder) {
  const cwd = `${folder}.partial`;
  // This release needs little of glibc that musl lacks.
  fs.cpSync(published('node-for-musl'), cwd, { recursive: true });
  for (const name of ['libstdc++.so.6', 'libgcc_s.so.1'])
    fs.copyFileSync(outputOf('c++', [`-print-file-name=${name}`])?.trim() ?? name, path.join(cwd, name));
  run('musl-gcc', ['-shared', '-fPIC', path.join(__dirname, 'glibc-names.c'), '-o', 'libglibc-names.so'], {
    cwd,
  });
  for (const edit of [
    ['--remove-needed', 'ld-linux-x86-64.so.2', 'node', 'libstdc++.so.6'],
    ['--set-interpreter', '/lib/ld-musl-x86_64.so.1', 'node'],
    ['--set-rpath', '$ORIGIN', 'node'],
    ['--add-needed', 'libglibc-names.so', 'node'],
  ])
    run('patchelf', edit, { cwd });
  fs.renameSync(cwd, folder);
}

module.exports = { musl };
