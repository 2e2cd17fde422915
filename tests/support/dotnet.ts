import { readdirSync } from 'node:fs';
import path from 'node:path';
import { runProgram } from 'jest-native-console';
import { fixture } from './fixtures';

const { USE_INSTALLED_DOTNET, DOTNET_RELEASE = 10 } = process.env;

/** The runtime that this run is for, or `undefined` for the installed one. */
export const runtime = USE_INSTALLED_DOTNET
  ? undefined
  : fixture(`published/dotnet-${DOTNET_RELEASE}-${process.platform}`);

/** Runs an assembly as a program, on Linux. */
export async function runMain(folder, file, options = {}) {
  const trusted = [folder, path.dirname(file)].flatMap((each) =>
    readdirSync(each)
      .filter((name) => name.endsWith('.dll'))
      .map((name) => path.join(each, name)),
  );
  const program = await runProgram(
    fixture('run-main'),
    [path.join(folder, 'libcoreclr.so'), file, trusted.join(':')],
    {
      ...options,
      env: { ...options.env, TERM: 'xterm-256color', LC_ALL: 'C.UTF-8', COMPlus_EnableDiagnostics: '0' },
    },
  );
  expect(program).toMatchObject({ exitCode: 0 });
  return program;
}
