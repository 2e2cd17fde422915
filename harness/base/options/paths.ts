import { fileURLToPath } from 'node:url';

/** A `file:` URL, as an object of any realm or as text, becomes its path. Anything else is left for the caller to check. */
export function toPath(request: unknown): unknown {
  const text = typeof request === 'object' && request !== null && 'href' in request ? request.href : request;
  return typeof text === 'string' && text.startsWith('file://') ? fileURLToPath(text) : request;
}
