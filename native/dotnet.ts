import { existsSync, readFileSync, realpathSync } from 'node:fs';
import { homedir } from 'node:os';
import { delimiter, dirname, join } from 'node:path';

const { arch, platform } = process;
const system = platform === 'win32' ? 'win' : platform === 'darwin' ? 'osx' : 'linux';

/** How .NET is named and installed on this system. */
export const dotnet = {
  coreLibrary: { win: 'coreclr.dll', osx: 'libcoreclr.dylib', linux: 'libcoreclr.so' }[system],
  /** The folders of a package's `runtimes/` that apply here, the most fitting first. */
  runtimeIdentifiers: [`${system}-${arch}`, system, ...(system === 'win' ? [] : ['unix'])],

  /** The folders that may hold an installation, in the order of .NET's own host. A variable overrides all others. */
  roots(variables: NodeJS.ProcessEnv): string[] {
    const named = variables[`DOTNET_ROOT_${arch.toUpperCase()}`] || variables.DOTNET_ROOT;
    if (named) return [named];
    const registered = [`/etc/dotnet/install_location_${arch}`, '/etc/dotnet/install_location']
      .filter((file) => system !== 'win' && existsSync(file))
      .map((file) => readFileSync(file, 'utf8').split('\n', 1).join('').trim());
    const usual = {
      win: [join(variables.ProgramFiles ?? 'C:\\Program Files', 'dotnet')],
      osx: ['/usr/local/share/dotnet'],
      linux: ['/usr/share/dotnet', '/usr/lib/dotnet', '/usr/lib64/dotnet'],
    }[system];
    const onPath = (variables.PATH ?? variables.Path ?? '')
      .split(delimiter)
      .map((folder) => join(folder, system === 'win' ? 'dotnet.exe' : 'dotnet'))
      .filter(existsSync)
      .map((program) => dirname(realpathSync(program)));
    return [...new Set([...registered, ...usual, ...onPath, join(homedir(), '.dotnet')])];
  },
};
