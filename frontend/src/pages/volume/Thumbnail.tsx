import { useState } from "preact/hooks";

import { Badge } from "../../ui";

export function Thumbnail({ volumeId }: { volumeId: string }) {
  const [broken, setBroken] = useState(false);
  if (broken) return <div class="thumbnail" />;
  return (
    <img
      class="thumbnail"
      src={`/api/v1/volumes/${volumeId}/thumbnail/`}
      alt=""
      loading="lazy"
      onError={() => setBroken(true)}
    />
  );
}

export function SyntheticBadge() {
  return (
    <Badge tone="info" tip="Drawn by a program. It is not real tissue.">
      Synthetic
    </Badge>
  );
}
