const NETWORK_SPELLINGS: [RegExp, string][] = [
  [/^(telkom([ _-]?(8ta?|mobile))?|8ta)$/, 'telkom'],
  [/^cell[ _-]?c$/, 'cellc'],
  [/^airtel[ _-]?tigo$/, 'airteltigo'],
];

/** A number's digits. A masked address stays as it came, less `tel:`. */
export function plainMsisdn(address: string): string {
  const bare = address.replace(/^\s*tel:/i, '').trim();
  return /^\+?[\d -]+$/.test(bare) ? bare.replace(/\D/g, '') : bare;
}

export function plainNetwork(name: string | undefined): string | undefined {
  const lower = name?.trim().toLowerCase();
  if (!lower) return undefined;
  return NETWORK_SPELLINGS.find(([spelling]) => spelling.test(lower))?.[1] ?? lower;
}

/** For `req.ussd.network`, whose values apps compare. `req.ussd.operator` names more codes. */
const KENYAN_NETWORKS = new Map([
  ['63902', 'safaricom'],
  ['saf', 'safaricom'],
  ['63903', 'airtel'],
  ['63907', 'telkom'],
  ['63999', 'equitel'],
  ['99999', 'sandbox'],
]);

export function kenyanNetwork(sent: string | undefined): string | undefined {
  return KENYAN_NETWORKS.get(plainNetwork(sent) ?? '') ?? sent;
}
