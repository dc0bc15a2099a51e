import { notPossible } from '../line.js';

/** An XML element for each field, in order. */
export function textElements(fields: Record<string, string>): string {
  return Object.entries(fields)
    .map(([name, text]) => {
      if (/[^\t\n\r -\uffff]/.test(text)) throw notPossible('XML cannot carry a control character');
      return `<${name}>${text.replace(/[&<>\r]/g, (mark) => `&#${mark.charCodeAt(0)};`)}</${name}>`;
    })
    .join('');
}
