const escaped = (value) => String(value).replace(/[&<>]/g, (mark) => `&#${mark.charCodeAt(0)};`);

/** A value is a string, or `{ xml }` for what stands inside `<value>`. Undefined leaves the member out. */
export const members = (fields) =>
  Object.entries(fields)
    .filter(([, value]) => value !== undefined)
    .map(([name, value]) => [name, value.xml ?? `<string>${escaped(value)}</string>`])
    .map(([name, xml]) => `<member><name>${name}</name><value>${xml}</value></member>`)
    .join('');

export const methodCall = (fields, method = 'handleUSSDRequest') =>
  `<?xml version="1.0"?><methodCall><methodName>${method}</methodName>` +
  `<params><param><value><struct>${members(fields)}</struct></value></param></params></methodCall>`;
