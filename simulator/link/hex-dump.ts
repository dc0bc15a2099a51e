/** A PDU's name, and its bytes as a hex dump. */
export function hexDump(name: string, bytes: Buffer): string {
  const rows = [`${name}, ${bytes.length} bytes`];
  for (let offset = 0; offset < bytes.length; offset += 12) {
    const row = bytes.subarray(offset, offset + 12);
    const hex = row.toString('hex').replace(/.{8}/g, '$& ');
    rows.push(`${hex.padEnd(27)}${row.toString('latin1').replace(/[^ -~]/g, '.')}`);
  }
  return rows.join('\n');
}
