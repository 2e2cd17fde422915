const { readFileSync } = require('node:fs');
const path = require('node:path');
const { published } = require('../fixtures/published');
const { fail, outputOf } = require('../shell');
const { SUITES } = require('./suites');

// Helpers are started as programs, so the kernel has to know the emulator. It is registered in a namespace of this
// run's own, which leaves the machine as it is.
const IN_NAMESPACE = ['--user', '--map-root-user', '--mount', 'sh', '-ec'];
const MOUNT = 'mount -t binfmt_misc none /proc/sys/fs/binfmt_misc';

/** @type {import('./run').Platform} */
const arm64 = {
  needs: {
    tools: ['qemu-aarch64-static', 'aarch64-linux-gnu-g++'],
    packages: 'qemu-user-static g++-aarch64-linux-gnu',
  },
  cpu: 'arm64',
  env: { CC: 'aarch64-linux-gnu-gcc', CXX: 'aarch64-linux-gnu-g++' },
  selection: {
    // Each start of Node takes seconds there.
    files: SUITES.byProcessor,
    leftOut: [
      // These are slow, and the same on every processor.
      'prints the line of C',
      'symboliser',
      // Its native modules are installed for x64 and glibc only.
      'on vitest',
      // This fails there; see docs/platforms.md.
      'function error may have (?:malloc in a dependency|operator new there)',
    ],
  },
  prepareNode() {
    if (outputOf('unshare', [...IN_NAMESPACE, MOUNT]) === undefined)
      fail('The arm64 suite needs Linux 6.7 or later, and the right to create user namespaces.');
    const rule = readFileSync('/usr/lib/binfmt.d/qemu-aarch64.conf', 'ascii').trim();
    const script = `${MOUNT}; printf %s "$0" > /proc/sys/fs/binfmt_misc/register; exec "$@"`;
    return {
      command: ['unshare', ...IN_NAMESPACE, script, rule, path.join(published('node-arm64'), 'node')],
      env: {
        QEMU_LD_PREFIX: '/usr/aarch64-linux-gnu',
        // The compiler of the tests is not under test, and need not be emulated.
        ESBUILD_BINARY_PATH: require.resolve('@esbuild/linux-x64/bin/esbuild'),
      },
    };
  },
};

module.exports = { arm64 };
