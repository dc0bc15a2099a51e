import { Fields, type Entry } from './fields.js';

/** The text fields of a form-data body, read only to explain a 404. Undefined for an upload, which has a file. */
export function multipartFields(text: string, contentType: string): Fields | undefined {
  const boundary = /;\s*boundary="?([^";]+)/i.exec(contentType)?.[1]?.trim();
  if (!boundary) return undefined;
  const entries: Entry[] = [];
  for (const part of text.split(`--${boundary}`).slice(1, -1)) {
    const end = part.indexOf('\r\n\r\n');
    if (end < 0) continue;
    const head = part.slice(0, end);
    if (/; ?filename\*?=/i.test(head)) return undefined;
    const name = /; ?name="?([^";\r\n]+)/i.exec(head)?.[1];
    if (name) entries.push([name, part.slice(end + 4, -2)]);
  }
  return new Fields(entries);
}
