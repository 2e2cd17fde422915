// What a call of C++ throws.
import { show } from '../../base/options/rules';
import { CapturedOutput, withOutput } from '../../base/output/output';
import { plural } from '../../base/text/excerpt';
import { visible } from '../../base/text/visible';
import { captureStack } from '../../capture/streams/start-up';
import { subjectOf, type Place } from '../../values/codec/argument-errors';
import type { Instance } from './objects';
import { classOf, plainName, type ObjectType, type Reply } from './wire';

/** As in the header's `Fault`. */
const [OTHER_CLASS, NOT_OWNED] = [1n, 2n];

/** The message leaves out what was printed, or `toThrow` would pass on that text. */
export function exceptionError(name: string, reply: Reply): Error {
  const [type, what] = [plainName(reply.text() ?? ''), reply.text() ?? ''];
  const error = Object.assign(new Error(`${name}() threw ${type}${what && `: ${visible(what)}`}`), {
    type,
    what,
  });
  const stack = captureStack();
  stack.collect();
  const { top } = stack;
  return top ? withOutput(error, CapturedOutput.of(top.printed(), top.settings)) : error;
}

export function countError(name: string, wanted: number, args: unknown[]): TypeError {
  const counts = `${name} takes ${plural(wanted, 'argument')}, and got ${args.length}.`;
  return new TypeError(
    args.length > wanted
      ? `${counts} The first surplus one is ${show(args[wanted])}.`
      : `${counts} A method takes its object first. For a default argument, write a lambda that leaves it out.`,
  );
}

/** For an object that C++ has looked at and turned down. */
export function refusalError(place: Place, type: ObjectType, given: Instance, fault: bigint): TypeError {
  const subject = subjectOf(place);
  if (fault === OTHER_CLASS) {
    const wanted = `${given.isConst && !type.isConst ? 'non-const ' : ''}${classOf(type)}`;
    return new TypeError(
      `${subject} must be a ${wanted}, but it is a ${given.isConst ? 'const ' : ''}${given.className}.`,
    );
  }
  return new TypeError(
    fault === NOT_OWNED
      ? `${subject} is a smart pointer, but C++ has only lent this ${given.className}. Pass one that was returned by value or in a smart pointer.`
      : `${subject} is a unique_ptr, but this ${given.className} is shared or has a deleter of its own. Pass one that was returned by value or in a plain unique_ptr.`,
  );
}
