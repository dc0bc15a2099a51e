/**
 * Tells a flow or an old handler from others of its kind, as far as one process can. Their stored states look alike, so
 * the answer to one's screen could make another pay.
 */
export interface Identity {
  /** To be stored with a screen. `sessionId` names the `ussdSession()`, and so the process. */
  mark(sessionId: string): string | undefined;
  isMarkOfOther(mark: unknown, sessionId: string): boolean;
}

/** Gives the function that makes the identities of one kind. */
export function identities(): () => Identity {
  let built = 0;
  return () => {
    const own = ++built;
    return {
      mark: (sessionId) => (built === 1 ? undefined : [sessionId, own, built].join(' ')),
      isMarkOfOther(mark, sessionId) {
        if (typeof mark !== 'string') return false;
        const [session, number, builtThen] = mark.split(' ');
        // One that was built after the screen was shown is a deploy.
        return session === sessionId && Number(number) !== own && own <= Number(builtThen);
      },
    };
  };
}
