const fs = require('node:fs');
const { spawn } = require('node:child_process');
const { once } = require('node:events');
const path = require('node:path');
const { buildFixtures } = require('../fixtures/build');
const { microsoftRuntime, published } = require('../fixtures/published');
const { crossToolchain, output } = require('../fixtures/toolchains');
const { inDebian13 } = require('../platforms/debian13');
const { prepareCheckout } = require('../prepare-checkout');
const { addDependenciesFor, copyProject, linkDependencies, share } = require('../project-copy');
const { fail, isInstalled, outputOf, run } = require('../shell');

const COMPILER = 'x86_64-w64-mingw32-g++-posix';
const LEAST_WINE = 10;
/** Microsoft's runtimes, which replace Wine's own in the prefix. */
const NATIVE_RUNTIMES = ['ucrtbase', 'msvcp140', 'vcruntime140', 'vcruntime140_1'];

const home = path.join(output, 'wine');
/** A copy of the checkout, with the fixtures for Windows. */
const project = path.join(home, 'project');
const env = {
  ...process.env,
  WINEPREFIX: path.join(home, 'prefix'),
  WINEDEBUG: process.env.WINEDEBUG ?? '-all',
  // No debugger to wait at a crash.
  WINEDLLOVERRIDES: `winedbg.exe=d;${NATIVE_RUNTIMES.join()}=n,b`,
  // Wine takes the encoding of file names from the locale.
  LC_ALL: 'C.UTF-8',
  // For the examples, which know nothing of Wine.
  CXX: `build/unix-command.exe /usr/bin/${COMPILER}`,
  // Reading the certificates would slow every start of Node.
  NODE_EXTRA_CA_CERTS: undefined,
};

/** Makes all that is needed to run Windows Node on the project. Each step is skipped once it is done. */
function setUpWine() {
  if (!isInstalled(COMPILER))
    fail('The Windows suite needs MinGW-w64. On Debian: sudo apt-get install g++-mingw-w64-x86-64-posix');
  prepareCheckout();
  buildFixtures(crossToolchain());
  createPrefix();
  installRuntimes();
  addDependenciesFor({ os: 'win32', cpu: 'x64' });
  copyProject(project);
  linkDependencies(project);
  share(project, 'build/published');
  copyFixtures();
}

/**
 * Runs Windows Node in the copy, and resolves with its exit code. Wine cannot give it a Unix pipe as a
 * stream, so it writes to a file, which is shown as it grows.
 * @param {string[]} args
 * @param {number} [timeout]
 */
async function runWindowsNode(args, timeout) {
  const command = wine([path.join(published('node-win32'), 'node.exe'), ...args]);
  const log = fs.openSync(path.join(home, 'output.log'), 'w+');
  let shown = 0;
  const show = () => {
    const bytes = Buffer.alloc(fs.fstatSync(log).size - shown);
    shown += fs.readSync(log, bytes, 0, bytes.length, shown);
    process.stdout.write(bytes);
  };
  const timer = setInterval(show, 200);
  const child = spawn(...command, {
    cwd: project,
    env,
    timeout,
    stdio: ['ignore', log, log],
  });
  const [status] = await once(child, 'exit');
  clearInterval(timer);
  show();
  return status ?? 1;
}

/**
 * The machine's Wine if it is recent enough, and otherwise that of Debian 13.
 * @param {string[]} args
 * @returns {[string, string[]]}
 */
function wine(args) {
  const release = parseInt(outputOf('wine', ['--version'])?.replace('wine-', '') ?? '');
  // Debian's Wine has no preloader, and now and then a process fails to start because the kernel put its heap
  // where Windows keeps its shared data. Without address randomisation it never does.
  const canFixAddresses = outputOf('setarch', ['-R', 'true']) !== undefined;
  const [command, ...rest] = [
    ...(release >= LEAST_WINE ? [] : inDebian13()),
    ...(canFixAddresses ? ['setarch', '-R'] : []),
    'wine',
    ...args,
  ];
  return [command, rest];
}

function createPrefix() {
  const marker = path.join(env.WINEPREFIX, 'set-up');
  if (fs.existsSync(marker)) return;
  fs.mkdirSync(home, { recursive: true });
  // Without these two, Wine would offer to install Mono and Gecko.
  run(...wine(['wineboot', '--init']), {
    env: { ...env, WINEDLLOVERRIDES: 'mscoree,mshtml=' },
    stdio: 'ignore',
  });
  // With no display a dialog would fail at once. With this driver it waits, as on Windows.
  run(...wine(['reg', 'add', 'HKCU\\Software\\Wine\\Drivers', '/v', 'Graphics', '/d', 'null', '/f']), {
    env,
    stdio: 'ignore',
  });
  run(...wine(['wineboot', '--end-session', '--kill']), { env, stdio: 'ignore' });
  fs.writeFileSync(marker, '');
}

function installRuntimes() {
  for (const name of NATIVE_RUNTIMES) {
    const target = path.join(env.WINEPREFIX, 'drive_c/windows/system32', `${name}.dll`);
    const contents = fs.readFileSync(microsoftRuntime(name));
    if (fs.existsSync(target) && fs.readFileSync(target).equals(contents)) continue;
    fs.rmSync(target, { force: true });
    fs.writeFileSync(target, contents);
  }
}

function copyFixtures() {
  for (const name of fs
    .readdirSync(output)
    .filter((file) => /\.(?:dll|exe)$|win32\.json$|^assemblies$/.test(file))) {
    fs.cpSync(path.join(output, name), path.join(project, 'build', name), { recursive: true });
  }
  // The private runtimes, which stand for /MT, are of the same release as the shared one.
  for (const name of fs.readdirSync(output).filter((file) => file.endsWith('-mt-crt.dll')))
    fs.copyFileSync(microsoftRuntime('ucrtbase'), path.join(project, 'build', name));
}

module.exports = { project, runWindowsNode, setUpWine };
