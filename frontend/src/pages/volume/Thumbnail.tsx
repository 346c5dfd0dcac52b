import { Badge } from "../../ui";

export function Thumbnail({ volumeId }: { volumeId: string }) {
  return <img class="thumbnail" src={`/api/v1/volumes/${volumeId}/thumbnail/`} alt="" loading="lazy" />;
}

export function SyntheticBadge() {
  return (
    <Badge tone="info" tip="Drawn by a program. It is not real tissue.">
      Synthetic
    </Badge>
  );
}
