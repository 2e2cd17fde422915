// Runs the tests and examples in Windows Node, under Wine. The arguments go to Jest.
const { runWindowsNode, setUpWine } = require('./setup');

setUpWine();
// With --ci, a snapshot has to match the one that was written on Linux.
runWindowsNode(['node_modules/jest/bin/jest.js', '--ci', ...process.argv.slice(2)]).then((status) => {
  process.exitCode = status;
});
