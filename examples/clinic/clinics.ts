// A made-up register, in memory. A real one is a table, read with OFFSET and LIMIT.
export interface Clinic {
  id: number;
  name: string;
}

export const COUNTIES = ['Kisumu', 'Mombasa', 'Nairobi', 'Nakuru'];

// With nine to a county, each clinic has a key of one digit.
const register = COUNTIES.flatMap((county, place) =>
  Array.from({ length: 9 }, (_, row) => ({
    id: place * 1000 + row,
    name: `${county} Clinic ${row + 1}`,
    county,
  })),
);

export async function clinicsIn(county: string, offset: number, limit: number): Promise<Clinic[]> {
  const rows = register.filter((clinic) => clinic.county === county).slice(offset, offset + limit);
  return rows.map(({ id, name }) => ({ id, name }));
}
