import { SaxesParser } from 'saxes';

/** An element as [name, attributes, ...children], read by a strict parser. Layout between elements is dropped. */
export function parseXml(text) {
  const path = [[]];
  const parser = new SaxesParser();
  parser.on('opentag', ({ name, attributes }) => {
    path.at(-1).push([name, { ...attributes }]);
    path.push(path.at(-1).at(-1));
  });
  parser.on('text', (content) => content.trim() && path.at(-1).push(content));
  parser.on('closetag', () => path.pop());
  parser.write(text).close();
  return path[0][0];
}
