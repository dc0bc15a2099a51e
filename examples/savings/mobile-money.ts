export interface Prompt {
  reference: string;
  msisdn: string;
  amount: number;
}

export const mobileMoney = {
  /** The server and the tests set it to their stand-in's. */
  url: '',
  /** A phone cannot show the prompt until our dialogue has closed. */
  delayMs: Number(process.env.PROMPT_DELAY_MS ?? 4000),
};

/** Call your provider here. Tells whether the caller paid. If it throws, they may have paid or not. */
export async function askToPay(prompt: Prompt): Promise<boolean> {
  const response = await fetch(mobileMoney.url, {
    method: 'POST',
    headers: { 'content-type': 'application/json' },
    body: JSON.stringify(prompt),
    signal: AbortSignal.timeout(90_000),
  });
  if (!response.ok) throw new Error(`Mobile money answered with status ${response.status}`);
  const { status } = (await response.json()) as { status?: string };
  if (status !== 'approved' && status !== 'declined') throw new Error('Mobile money gave no outcome');
  return status === 'approved';
}
