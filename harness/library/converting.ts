import { decay, isConst, type FunctionType } from '../c/parser/c-type';
import { conversionOf, fillIn } from '../values/records/conversion';
import type { BoundFunction } from './backend';

/** Lets a function take and return the structs that have other members in koffi than in C. */
export function withConversions(bound: BoundFunction, { result, parameters }: FunctionType): BoundFunction {
  const ofResult = conversionOf(result);
  const converted = parameters.flatMap(({ type: written, direction }, index) => {
    const type = decay(written);
    const conversion = conversionOf(type.kind === 'pointer' ? type.to : type);
    return conversion
      ? { conversion, index, direction, isWritable: type.kind === 'pointer' && !isConst(type.to) }
      : [];
  });
  if (!ofResult && converted.length === 0) return bound;

  const prepare = (args: unknown[]) => {
    const sent = [...args];
    const endings = converted.flatMap(({ conversion, index, direction, isWritable }) => {
      const given = args[index];
      if (Object(given) !== given) return [];
      // One array is one piece of memory.
      const twin = converted.find((other) => args[other.index] === given && other.conversion === conversion);
      sent[index] = twin && twin.index < index ? sent[twin.index] : conversion.toKoffi(given);
      if (
        sent[index] === given ||
        typeof given === 'function' ||
        !(direction || (isWritable && Array.isArray(given)))
      )
        return [];
      const before = conversion.fromKoffi(sent[index]);
      return () => fillIn(given, before, conversion.fromKoffi(sent[index]));
    });
    const finish = (value: unknown) => {
      for (const ending of endings) ending();
      return ofResult ? ofResult.fromKoffi(value) : value;
    };
    return { sent, finish };
  };
  return {
    ...bound,
    call(args, activity) {
      const { sent, finish } = prepare(args);
      return finish(bound.call(sent, activity));
    },
    async callAsync(args, activity) {
      const { sent, finish } = prepare(args);
      return finish(await bound.callAsync(sent, activity));
    },
  };
}
