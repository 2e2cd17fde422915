// Runs the tests and examples in Windows Node, under Wine. The arguments go to Jest.
const { runSelection } = require('../platforms/selection');
const { SUITES } = require('../platforms/suites');
const { project, runWindowsNode, setUpWine } = require('./setup');

/** @returns {import('../platforms/selection').Selection} */
function select() {
  if (process.env.DOTNET_RELEASE) return { files: SUITES.byDotnet };
  if (process.env.ON_CONSOLE) return { files: SUITES.byConsole };
  if (!process.env.WINDOWS_10_UCRT) return { files: SUITES.onWindows };
  return { files: SUITES.byUcrt, only: ['UCRT', '-mt', 'private runtime', 'std::cout', 'ggml'] };
}

const launcher = process.env.ON_CONSOLE ? ['scripts/wine/on-console.js'] : [];
setUpWine();
runSelection('The Windows suite', select(), {
  project,
  args: process.argv.slice(2),
  jest: (args) => runWindowsNode([...launcher, ...args]),
});
