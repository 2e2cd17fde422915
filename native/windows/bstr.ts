import koffi from 'koffi';
import { binder } from '../bind';

const SysAllocStringLen = binder(koffi.load('oleaut32.dll'))<[Buffer, number], bigint | null>(
  'void *SysAllocStringLen(const void *, uint32_t)',
);

/** It is never freed, because the library may keep it, or free it itself. */
export function allocateBstr(text: string): bigint {
  const address = SysAllocStringLen(Buffer.from(`${text}\0`, 'utf16le'), text.length);
  if (address === null) throw new RangeError('There is no memory left for a BSTR.');
  return address;
}
