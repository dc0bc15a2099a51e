import { badPdu } from './codec.js';
import { decodeContent, KNOWN_SCHEMES } from './content.js';
import { HEADER_BYTES, MSISDN_BYTES, SERVICE_CODE_BYTES, type Command } from './pdus.js';
import type { CuapLinkSettings } from './settings.js';

const CODE_AT = HEADER_BYTES + 2 + MSISDN_BYTES;
const UAP_SCHEME_AT = CODE_AT + SERVICE_CODE_BYTES.uap;
const CUAP_SCHEME_AT = CODE_AT + SERVICE_CODE_BYTES.cuap;

/**
 * Where uap has its text, cuap has the padding of its service code and then its scheme.
 * The scheme alone proves nothing, since a centre may put any byte there.
 */
function inOtherDialect(frame: Buffer, begin: boolean, { dialect, wideCharset }: CuapLinkSettings): boolean {
  const uapScheme = frame.readUInt8(UAP_SCHEME_AT);
  const uapText = decodeContent(uapScheme, frame.subarray(UAP_SCHEME_AT + 1), wideCharset);
  const hasCuapScheme = KNOWN_SCHEMES.includes(frame.readUInt8(CUAP_SCHEME_AT));
  if (dialect === 'uap') return uapText.includes('\0') && (begin || hasCuapScheme);
  const codeGoesOn = /[\d*#]/.test(String.fromCharCode(uapScheme));
  if (codeGoesOn || !/^\P{Cc}+$/u.test(uapText)) return false;
  // Two of the schemes are also letters. Only a Begin has a service code that can settle it.
  return !hasCuapScheme || (begin && KNOWN_SCHEMES.includes(uapScheme));
}

/** Throws for a hop that is long enough for either dialect, and whose text this one would damage. */
export function checkDialect(frame: Buffer, command: Command, settings: CuapLinkSettings): void {
  if ((command !== 'Begin' && command !== 'Continue') || frame.length <= CUAP_SCHEME_AT) return;
  if (!inOtherDialect(frame, command === 'Begin', settings)) return;
  throw badPdu(
    `A ${command} is not laid out as in the dialect '${settings.dialect}'; check the option dialect`,
  );
}
