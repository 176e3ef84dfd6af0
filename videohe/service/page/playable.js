// A browser plays few formats, so some files need a playable copy: a job that changes nothing in
// the picture. It is hidden from the list, and serves only the comparison.

// Every browser plays a copy to share. Its sound is AAC, whatever the original's was.
const ENCODING = { format: "mp4", share: true, preset: "ultrafast" };
const PLAYED_AUDIO = ["aac", "flac", "mp3", "opus", "vorbis"];
// The menu cannot give this smoothing, so it tells a copy from the user's own jobs.
const MARK = { strength: 0, smoothing: 0.001 };

export const isCopy = ({ settings }) => Object.keys(MARK).every((key) => settings[key] === MARK[key]);
export const hasUnplayableAudio = ({ audio_codec }) =>
  Boolean(audio_codec) && !PLAYED_AUDIO.includes(audio_codec);

export function copyQuery({ plain, fields }) {
  const numbers = Object.keys(fields).filter((name) => fields[name].minimum === 0);
  return { ...plain, ...Object.fromEntries(numbers.map((name) => [name, 0])), ...MARK, ...ENCODING };
}
