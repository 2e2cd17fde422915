const fs = require('node:fs');
const path = require('node:path');
const { npm, root } = require('./shell');

const COPIED = [
  'package.json',
  'package-lock.json',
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

/**
 * Copies the checkout, and installs its dependencies as they are built for another system.
 * @param {string} project
 * @param {string[]} system Options of npm, such as `--cpu=arm64`.
 */
function copyProject(project, system) {
  fs.mkdirSync(path.join(project, 'build'), { recursive: true });
  for (const name of fs.readdirSync(project).filter((entry) => !['build', 'node_modules'].includes(entry)))
    fs.rmSync(path.join(project, name), { recursive: true });
  for (const name of COPIED)
    fs.cpSync(path.join(root, name), path.join(project, name), { recursive: true, preserveTimestamps: true });

  const lock = fs.readFileSync(path.join(root, 'package-lock.json'), 'utf8');
  const installed = path.join(project, 'node_modules', '.installed-lock');
  if (fs.existsSync(installed) && fs.readFileSync(installed, 'utf8') === lock) return;
  npm(['ci', ...system, '--ignore-scripts', '--loglevel=error'], { cwd: project });
  fs.writeFileSync(installed, lock);
}

module.exports = { copyProject };
