import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { dotnet } from '../../../native';
import { dropMark } from '../../base/text/clean';

const CORE = 'Microsoft.NETCore.App';
const ASP_NET = 'Microsoft.AspNetCore.App';

interface Framework {
  readonly name: string;
  readonly version: string;
  readonly rollForward?: string;
}

interface RuntimeOptions {
  readonly framework?: Framework;
  readonly frameworks?: Framework[];
  readonly rollForward?: string;
  readonly configProperties?: Record<string, string | number | boolean>;
}

/** What the assembly's `runtimeconfig.json` says, if it has one. */
export function readRuntimeOptions(assembly: string): RuntimeOptions {
  return (
    readBeside<{ runtimeOptions?: RuntimeOptions }>(assembly, 'runtimeconfig.json')?.runtimeOptions ?? {}
  );
}

export function readBeside<Contents>(assembly: string, suffix: string): Contents | undefined {
  const path = assembly.replace(/(?:\.dll|\.exe)?$/i, `.${suffix}`);
  try {
    return existsSync(path) ? (JSON.parse(dropMark(readFileSync(path, 'utf8'))) as Contents) : undefined;
  } catch (error) {
    throw new Error(`Cannot read ${path}: ${(error as Error).message}. Build the assembly again.`, {
      cause: error,
    });
  }
}

/** The folders of the frameworks that the assembly runs on. The first holds CoreCLR. */
export function findFrameworks(
  assembly: string,
  given: string | undefined,
  variables: NodeJS.ProcessEnv,
): [string, ...string[]] {
  const holdsRuntime = (folder: string) => existsSync(join(folder, dotnet.coreLibrary));
  if (given !== undefined && !holdsRuntime(given)) {
    throw new Error(
      `The option \`runtime\` is ${given}, which has no ${dotnet.coreLibrary}. Name a folder such as <dotnet>/shared/${CORE}/8.0.0.`,
    );
  }
  // A self-contained program brings its own.
  if (given === undefined && holdsRuntime(dirname(assembly))) return [dirname(assembly)];

  const {
    framework,
    frameworks = framework ? [framework] : [],
    rollForward = 'Minor',
  } = readRuntimeOptions(assembly);
  const policy = variables.DOTNET_ROLL_FORWARD;
  const listed = frameworks.map((each) => ({
    ...each,
    rollForward: policy ?? each.rollForward ?? rollForward,
  }));
  const [first] = listed;
  const core =
    listed.find(({ name }) => name === CORE) ?? (first ? { ...first, name: CORE } : targetOf(assembly));
  const roots = given === undefined ? dotnet.roots(variables) : [resolve(given, '../../..')];
  const others = listed
    .filter(({ name }) => name !== CORE)
    .map((each) => findInstalled(each, roots, assembly));
  return [given === undefined ? findInstalled(core, roots, assembly) : resolve(given), ...others];
}

/** Nothing beside a class library says that it uses ASP.NET Core. This is the one installed with `runtime`, if any fits. */
export function spareFrameworks(assembly: string, runtime: string): string[] {
  const { framework, frameworks } = readRuntimeOptions(assembly);
  if (framework ?? frameworks) return [];
  const fits = (version: string) =>
    parseInt(version) <= parseInt(basename(runtime)) &&
    parseInt(version) >= parseInt(targetOf(assembly).version);
  const found = installedVersions(ASP_NET, [resolve(runtime, '../../..')]).find(({ entry }) => fits(entry));
  return found ? [found.path] : [];
}

/** A library has no `runtimeconfig.json`, and runs on its target or any later one. */
function targetOf(assembly: string): Framework {
  const target = /\.NETCoreApp,Version=v(\d+\.\d+)/.exec(readFileSync(assembly, 'latin1'))?.[1];
  return { name: CORE, version: target ?? '3.1', rollForward: 'LatestMajor' };
}

function findInstalled(
  { name, version, rollForward = '' }: Framework,
  roots: string[],
  assembly: string,
): string {
  const installed = installedVersions(name, roots);
  const sharing = (count: number) =>
    installed.find(
      ({ entry }) =>
        compareVersions(entry, version) >= 0 &&
        entry.split('.', count).join() === version.split('.', count).join(),
    );
  const tries = { disable: [3], latestpatch: [2], major: [1, 0], latestmajor: [0] }[
    rollForward.toLowerCase()
  ] ?? [1];
  const found = tries.map(sharing).find(Boolean);
  if (found) return found.path;
  const seen =
    installed.length > 0
      ? `Installed are ${installed.map(({ entry }) => entry).join(', ')}`
      : `None is in ${roots.join(', ')}`;
  throw new Error(
    `${assembly} needs ${name} ${version}${tries.includes(0) ? ' or later' : ''}. ${seen}. Install that .NET runtime, set DOTNET_ROOT to where it is, ` +
      'or name the folder that holds CoreCLR in the option `runtime`.',
  );
}

/** The newest comes first. */
function installedVersions(name: string, roots: string[]): { entry: string; path: string }[] {
  return roots
    .map((root) => join(root, 'shared', name))
    .filter(existsSync)
    .flatMap((folder) =>
      readdirSync(folder)
        .filter((entry) => /^\d+\.\d+/.test(entry))
        .map((entry) => ({ entry, path: join(folder, entry) })),
    )
    .sort((one, other) => compareVersions(other.entry, one.entry));
}

/** A preview comes before its release. */
export function compareVersions(one: string, other: string): number {
  const parts = (version: string) => [
    ...`${version.split('-', 1).join('')}.0.0.0`.split('.', 4).map(Number),
    version.includes('-') ? 0 : 1,
  ];
  const [left, right] = [parts(one), parts(other)];
  return left.map((part, index) => part - (right[index] ?? 0)).find(Boolean) ?? 0;
}
