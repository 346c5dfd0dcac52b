import { type Box3, OrthographicCamera, PerspectiveCamera, Sphere, Vector3 } from "three";
import { OrbitControls } from "three/addons/controls/OrbitControls.js";

/** Where the camera stands. The scene's X is the volume's, its Y is up, and its Z points from slice 0 at the viewer. */
const DIRECTIONS = {
  slanted: new Vector3(0.45, 0.4, 1).normalize(),
  z: new Vector3(0, 0, 1),
  y: new Vector3(0, -1, 0),
  x: new Vector3(1, 0, 0),
};
export type Direction = keyof typeof DIRECTIONS;

const DEGREES = 30;
const HALF_TANGENT = Math.tan((DEGREES * Math.PI) / 360);

/**
 * A camera that the user turns about a point. The controls always move a perspective one, and the orthographic one is
 * set from that. So both show things at that point's depth at the same size.
 */
export class OrbitCamera {
  /** What is added to it moves with the viewer. */
  readonly eye = new PerspectiveCamera(DEGREES);
  perspective = false;
  /** Until the user moves the camera, it keeps everything in sight. */
  following = true;
  private readonly flat = new OrthographicCamera();
  private readonly controls: OrbitControls;

  constructor(canvas: HTMLCanvasElement, onChange: () => void) {
    this.eye.position.copy(DIRECTIONS.slanted);
    this.controls = new OrbitControls(this.eye, canvas);
    this.controls.listenToKeyEvents(canvas);
    this.controls.addEventListener("change", onChange);
    this.controls.addEventListener("start", () => (this.following = false));
  }

  /** The height of what is in sight, at the depth of the point that it turns about. */
  get height(): number {
    return 2 * HALF_TANGENT * this.controls.getDistance();
  }

  turnTo(direction: Direction): void {
    this.eye.position.copy(this.controls.target).add(DIRECTIONS[direction]);
  }

  aimAt(bounds: Box3): void {
    const { center, radius } = bounds.getBoundingSphere(new Sphere());
    const halfAngle = Math.atan(HALF_TANGENT * Math.min(1, this.eye.aspect));
    this.eye.position
      .sub(this.controls.target)
      .setLength(radius / Math.sin(halfAngle))
      .add(center);
    this.controls.target.copy(center);
    this.controls.update();
  }

  /** A camera for the present view, whose range of depths takes in `everything`. */
  current(everything: Box3): PerspectiveCamera | OrthographicCamera {
    const { eye, flat } = this;
    const { target } = this.controls;
    const { center, radius } = everything.getBoundingSphere(new Sphere());
    const [distance, reach] = [this.controls.getDistance(), 1.1 * (center.distanceTo(target) + radius)];
    if (this.perspective) Object.assign(eye, { near: distance / 100, far: distance + reach });
    else {
      const [top, right] = [this.height / 2, (this.height / 2) * eye.aspect];
      Object.assign(flat, { top, bottom: -top, right, left: -right, near: 0, far: 2 * reach });
      flat.position.copy(eye.position).sub(target).setLength(reach).add(target);
      flat.quaternion.copy(eye.quaternion);
    }
    const camera = this.perspective ? eye : flat;
    camera.updateProjectionMatrix();
    camera.updateMatrixWorld();
    return camera;
  }

  dispose(): void {
    this.controls.dispose();
  }
}
