import { memo } from 'react';
import type { LaneState, Timeline, TimelineArrow, TimelineLane } from '../../inspect/types';
import type { Range } from './range';

export const LANE_HEIGHT = 34;
export const LABEL_WIDTH = 100;
const BAR_HEIGHT = 16;
/** About the width of a letter in a span's label. */
const LETTER_WIDTH = 6.2;

export const STATE_NAMES: Record<LaneState, string> = {
  running: 'Running',
  call: 'In a call',
  ready: 'Ready',
  sleeping: 'Sleeping',
  zombie: 'Zombie',
};

interface ChartProps {
  timeline: Timeline;
  range: Range;
  /** Of the bars, without the labels. */
  width: number;
}

export const Chart = memo(function Chart({
  timeline: { lanes, arrows },
  range,
  width,
}: ChartProps) {
  const x = (time: number) => ((time - range.start) / (range.end - range.start)) * width;
  const middles = new Map(lanes.map(({ pid }, index) => [pid, (index + 0.5) * LANE_HEIGHT]));
  const height = lanes.length * LANE_HEIGHT;

  function arrowPath({ from, to }: TimelineArrow): string {
    const [y1, y2] = [middles.get(from.pid), middles.get(to.pid)];
    if (y1 === undefined || y2 === undefined) return '';
    const edge = (Math.sign(y2 - y1) * BAR_HEIGHT) / 2;
    return `M${x(from.time)} ${y1 + edge}L${x(to.time)} ${y2 - edge}`;
  }

  return (
    <div className="timeline-chart">
      <div style={{ width: LABEL_WIDTH }}>
        {lanes.map(({ pid, program }) => (
          <div
            key={pid}
            className="timeline-label mono truncate"
            title={`${pid} ${program}`}
            style={{ lineHeight: `${LANE_HEIGHT}px` }}
          >
            <span className="muted">{pid}</span> {program}
          </div>
        ))}
      </div>
      <svg width={width} height={height} aria-hidden>
        <marker
          id="timeline-arrow"
          viewBox="0 0 6 6"
          refX="6"
          refY="3"
          markerWidth="6"
          markerHeight="6"
          orient="auto"
        >
          <path d="M0 0L6 3L0 6z" />
        </marker>
        {lanes.map((lane) => (
          <Lane
            key={lane.pid}
            lane={lane}
            middle={middles.get(lane.pid)!}
            x={(time) => Math.max(0, Math.min(x(time), width))}
          />
        ))}
        {arrows.map((arrow, index) => (
          <path
            key={index}
            className={`timeline-arrow timeline-${arrow.kind}`}
            d={arrowPath(arrow)}
          />
        ))}
      </svg>
    </div>
  );
});

/** All of a state's spans make one path, which keeps a lane to a handful of elements. */
function Lane({
  lane,
  middle,
  x,
}: {
  lane: TimelineLane;
  middle: number;
  x(time: number): number;
}) {
  const paths = new Map<LaneState, string>();
  const labels = [];
  for (const { state, start, end, call, waitsOn } of lane.spans) {
    const width = Math.max(x(end) - x(start), 1);
    const box = `M${x(start)} ${middle - BAR_HEIGHT / 2}h${width}v${BAR_HEIGHT}h${-width}z`;
    paths.set(state, (paths.get(state) ?? '') + box);
    const text = [waitsOn && call && `${call.name}: ${waitsOn}`, call?.name].find(
      (candidate) => candidate && (candidate.length + 1) * LETTER_WIDTH < width,
    );
    if (text) {
      labels.push(
        <text key={start} className={`timeline-text-${state}`} x={x(start) + 4} y={middle}>
          {text}
        </text>,
      );
    }
  }
  return (
    <g>
      {[...paths].map(([state, d]) => (
        <path key={state} className={`timeline-${state}`} d={d} />
      ))}
      {labels}
    </g>
  );
}
