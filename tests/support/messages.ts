import { stripVTControlCharacters } from 'node:util';
import { thrownBy } from './fixtures';

/** The message of a failing assertion, without Jest's colours. */
export const messageOf = (assertion) => stripVTControlCharacters(thrownBy(assertion).message);
