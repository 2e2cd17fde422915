import { userKoffi } from '../../../native';
import {
  decay,
  isConst,
  layoutOf,
  type CRecord,
  type CType,
  type Declaration,
  type PlainType,
  type RecordType,
} from '../../c/parser/c-type';
import { DeclarationError, orRefusal } from '../../c/parser/tokens';
import { arrayOf, opaque, PointerForm, type Form, type Parameter } from './form';
import { formOfNative } from './koffi-forms';
import { nativeType } from './native-type';
import { hasFillers } from './shape';

const DIRECTIONS: Partial<Record<string, Parameter['direction']>> = {
  _Out_: 'Output',
  _Inout_: 'Input/Output',
};
const forms = new WeakMap<CType | CRecord, Form>();

export function formOf(type: CType): Form {
  const key = type.kind === 'record' ? type.record : type;
  const known = forms.get(key);
  if (known) return known;
  const form = create(type);
  // A struct may yet be defined.
  if (form.size > 0 || form.kind === 'function') forms.set(key, form);
  return form;
}

export function parameterOf({ type, name, direction = '' }: Declaration): Parameter {
  return { form: formOf(decay(type)), name, direction: DIRECTIONS[direction] ?? 'Input' };
}

function create(type: CType): Form {
  switch (type.kind) {
    case 'plain':
      return plainForm(type);
    case 'pointer':
      return new PointerForm(() => formOf(type.to), {
        ...type,
        isToConst: isConst(type.to),
        isToRows: type.isToRows === true || type.to.kind === 'plain',
      });
    case 'array':
      return arrayOf(formOf(type.of), type.length ?? 0, undefined, type.problem);
    case 'record':
      return recordForm(type);
    case 'function':
      return {
        kind: 'function',
        size: 0,
        result: formOf(type.result),
        parameters: type.parameters.map(parameterOf),
        problem: type.problem ?? (type.isVariadic ? 'A callback cannot be variadic' : undefined),
      };
    default:
      return opaque(type.name ?? 'unknown', type.problem, true, true);
  }
}

function plainForm({ name, size, family }: PlainType): Form {
  if (family === 'foreign') return { kind: 'bytes', name, size };
  const form = formOfNative(nativeType(userKoffi(), name));
  // koffi's characters are all signed.
  return form.kind === 'scalar' && form.isCharacter && family === 'unsigned' ? { ...form, family } : form;
}

function recordForm(source: RecordType): Form {
  const { title } = source.record;
  const layout = orRefusal(() => layoutOf(source.record));
  if (layout instanceof DeclarationError) return opaque(title, layout.message, true);
  const members = layout.fields.map(({ name, type, offset, bits, isInUnion }) => ({
    name,
    form: formOf(type),
    offset,
    bits,
    isShared: isInUnion,
    isConst: isConst(type),
  }));
  return {
    kind: 'record',
    name: title.replace('…', members.map(({ name }) => name).join(', ')),
    size: layout.size,
    alignment: layout.alignment,
    members,
    source: { kind: 'record', record: source.record },
    union: undefined,
    keepsArrays: hasFillers(source),
  };
}
