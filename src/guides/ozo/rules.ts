import type { Thread } from './thread.js';

// How each thing that happens in a thread changes its unread Tasks. People are given by reference, messages by id.

/** A thread is created, or it or one of its teams gains someone. Whoever has no Task yet gets one. */
export async function onJoined(thread: Thread, requester: string | undefined): Promise<void> {
  const newcomers = [...thread.participants.people.keys()].filter((person) => !thread.markerOf(person));
  const focus = newcomers.length > 0 ? await thread.newestMessage() : undefined;
  for (const person of newcomers) thread.mark(person, { read: person === requester && focus === undefined, focus });
}

export function onMessage(thread: Thread, message: string, sender: string): void {
  const informed = sideOf(thread, sender);
  for (const person of thread.participants.people.keys())
    thread.mark(person, { read: informed.includes(person), focus: message });
}

export function onReceipt(thread: Thread, reader: string, namesMessage: boolean): void {
  for (const person of [reader, ...thread.participants.colleaguesOf(reader)]) {
    const marker = thread.markerOf(person);
    // Before its first message, there is only the thread itself to read.
    if (marker && (namesMessage || marker.focus === undefined)) thread.mark(person, { ...marker, read: true });
  }
}

/** The Tasks that were about the message go back to the one before, as unread as that one was. */
export async function onRetraction(thread: Thread, message: string, sender: string): Promise<void> {
  const focus = await thread.newestMessage();
  const informed = sideOf(thread, sender);
  for (const owner of thread.owners) {
    const marker = thread.markerOf(owner);
    if (marker?.focus !== message) continue;
    const hasReadPast = marker.read && !informed.includes(owner);
    thread.mark(owner, { read: hasReadPast || (await thread.earlierMarker(owner, focus))?.read === true, focus });
  }
}

/** Those to whom a sender's message is no news. */
function sideOf({ participants }: Thread, sender: string): string[] {
  return participants.isTeamToTeam ? [sender, ...participants.colleaguesOf(sender)] : [sender];
}
