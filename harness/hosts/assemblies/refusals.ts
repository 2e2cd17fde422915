import { inspect } from 'node:util';
import { isRecord, show } from '../../base/options/rules';
import { nearNames } from '../../base/text/near-names';
import { visible } from '../../base/text/visible';
import type { Invocation } from './invocation';

const MOST_LISTED = 12;

/** Words a `Refusal` of the runner, from its kind and its lists. */
export function explainRefusal(
  kind: string,
  [names = [], [wanted = ''] = [], nearby = [], missing = []]: string[][],
  { action, typeName, name, args }: Invocation,
): string {
  const subject = action === 'create' ? `constructor of ${typeName}` : `overload of ${typeName}.${name}`;
  switch (kind) {
    case 'types':
      return `The assembly has no public type '${wanted}', nor have its references or the framework. ${offer(wanted, 'types', names, nearby)}${missing.map(explainMissing).join('')}`;
    case 'twice':
      return `More than one assembly has a public type '${wanted}':${list(names)}\nGet the object from a method that returns one.`;
    case 'syntax':
      return `${show(typeName)} is no name of a type. Write a generic one as in C#, such as 'System.Collections.Generic.List<string>'.`;
    case 'cultures':
      return names.length > 0
        ? `The option \`culture\` is ${show(wanted)}, which this runtime does not have. Give 'invariant', or a name such as '${nearNames(wanted, names)[0] ?? 'en-US'}'.`
        : `The option \`culture\` is ${show(wanted)}, but this runtime is in invariant mode, and has only 'invariant'. ` +
            'Install an ICU (libicu) that it can use, and set neither InvariantGlobalization nor DOTNET_SYSTEM_GLOBALIZATION_INVARIANT.';
    case 'methods':
      return `${typeName} has no such public method as '${name}'. ${offer(name, 'members', names)}`;
    case 'instance':
      return `${typeName}.${name} is not static. Call it on an object from create().`;
    case 'static':
      return `${typeName}.${name} is static. Call it on assembly.type('${typeName}').`;
    case 'field':
      return `Cannot set the field ${typeName}.${name}: ${visible(names.join())}.`;
    case 'interfaces':
      return `More than one interface of ${typeName} has ${name}. Call it by one of these names:${list(names.map((each) => `${each}.${name}`))}`;
    case 'ambiguous':
      return `More than one ${subject} takes ${show(args.map(byType))} equally well:${list(names)}\nWrap the one that you mean in a method of another name.`;
    default:
      if (names.length === 0) return `${typeName} has no public constructor, or is abstract or static.`;
      return `No ${subject} takes ${show(args.map(byType))}. There are:${visible(list(names))}`;
  }
}

export function explainMissing(assembly: string): string {
  const framework = /^Microsoft\.(?:AspNetCore|Extensions)\b/.test(assembly)
    ? 'If it is part of ASP.NET Core, install the ASP.NET Core runtime of the same release as the .NET runtime, and in the same place. '
    : '';
  return (
    `\n\n${assembly}.dll is neither in the runtime nor beside the assembly. ${framework}` +
    'If it comes from a NuGet package, use `dotnet publish`, or set CopyLocalLockFileAssemblies in the project.'
  );
}

/** Shows a .NET object as its type. No other argument can hold a function. */
function byType(value: unknown): unknown {
  return isRecord(value) && typeof value.call === 'function'
    ? { [inspect.custom]: () => value.typeName }
    : value;
}

/** The `others` are offered only if they are near. */
function offer(wanted: string, what: string, names: string[], others: string[] = []): string {
  const lastWord = (name: string) => name.replace(/<.*/, '').split('.').at(-1);
  const all = [...names, ...others];
  const near = [...all.filter((other) => lastWord(other) === lastWord(wanted)), ...nearNames(wanted, all)];
  if (near.length > 0) return `Did you mean:${list([...new Set(near)])}`;
  return names.length > 0 ? `Its ${what} are:${list(names)}` : 'It has none.';
}

function list(items: string[]): string {
  return [...items.slice(0, MOST_LISTED), ...(items.length > MOST_LISTED ? ['…'] : [])]
    .map((item) => `\n  ${item}`)
    .join('');
}
