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
