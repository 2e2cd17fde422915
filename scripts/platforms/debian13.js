// A Debian 13 in a folder of build/, for its glibc, its compilers and its Wine.
const fs = require('node:fs');
const path = require('node:path');
const { output } = require('../fixtures/toolchains');
const { fail, isInstalled, root, run } = require('../shell');

const PACKAGES = 'g++ libssl-dev clang lld wine wine64 g++-mingw-w64-x86-64-posix';
const folder = path.join(output, 'debian13');

// The mounts are in a namespace of the command's own, and end with it.
const ENTER = `debian=$1 cwd=$PWD
for shared in /dev /proc /sys; do mount --rbind $shared "$debian$shared"; done
for shared in "$2" "$3"; do mkdir -p "$debian$shared"; mount --bind "$shared" "$debian$shared"; done
shift 3
exec chroot "$debian" env -C "$cwd" "$@"`;

/** The words that run the command after them in Debian 13, where the checkout has the same path. Installs it if needed. */
function inDebian13() {
  if (process.getuid?.() !== 0 || !isInstalled('debootstrap'))
    fail('Setting up Debian 13 needs root, and debootstrap. On Debian: sudo apt-get install debootstrap');
  const marker = path.join(folder, 'installed-packages');
  if (!fs.existsSync(marker)) {
    run('debootstrap', ['--variant=minbase', 'trixie', folder], { stdio: ['ignore', 'ignore', 'inherit'] });
    fs.writeFileSync(marker, '');
  }

  const binaries = path.join(output, 'published');
  fs.mkdirSync(binaries, { recursive: true });
  const places = [folder, root, binaries].map((place) => fs.realpathSync(place));
  const words = ['--mount', 'sh', '-ec', ENTER, 'sh', ...places];
  if (fs.readFileSync(marker, 'utf8') !== PACKAGES) {
    fs.copyFileSync('/etc/resolv.conf', path.join(folder, 'etc', 'resolv.conf'));
    const install = `apt-get update -qq && apt-get install -qq -y --no-install-recommends ${PACKAGES}`;
    run('unshare', [...words, 'DEBIAN_FRONTEND=noninteractive', 'sh', '-c', install], {
      stdio: ['ignore', 'ignore', 'inherit'],
    });
    fs.writeFileSync(marker, PACKAGES);
  }
  return ['unshare', ...words];
}

module.exports = { inDebian13 };
