// Draws a list of items with WebGL 2, in order. An item is {geometry, matrix, pass, colour}.

import { compose, determinant, toGl, translation } from './math.js';

const BACKGROUND = [0.933, 0.945, 0.961, 1];

/**
 * The ways to draw. `sink` pushes faces back, so that edges win over ghosts, and ghosts over the result, where they
 * coincide. `fade` is the distance from the geometry's origin at which lines vanish.
 */
export const PASSES = {
  grid: { lines: true, throughAll: true, fade: 30 },
  solid: { opaque: true, sink: 2 },
  ghost: { sink: 1 },
  edges: { lines: true },
  hiddenEdges: { lines: true, throughAll: true },
};

const VERTEX_SHADER = `#version 300 es
uniform mat4 projection, placement;
layout(location = 0) in vec3 position;
layout(location = 1) in float strength;
out vec3 local, seen;
out float opacity;
void main() {
  local = position;
  seen = (placement * vec4(position, 1)).xyz;
  opacity = strength;
  gl_Position = projection * vec4(seen, 1);
}`;

const FRAGMENT_SHADER = `#version 300 es
precision highp float;
uniform vec4 colour;
uniform bool lines;
uniform float fade;
in vec3 local, seen;
in float opacity;
out vec4 pixel;
void main() {
  if (lines) {
    float faded = fade > 0.0 ? smoothstep(0.0, fade, length(local)) : 0.0;
    pixel = vec4(colour.rgb, colour.a * opacity * (1.0 - faded));
  } else {
    vec3 normal = normalize(cross(normalize(dFdx(seen)), normalize(dFdy(seen))));
    float light = 0.68 + 0.3 * dot(normal, vec3(-0.48, 0.64, 0.6)) + 0.18 * normal.z;
    pixel = vec4(colour.rgb * light * (gl_FrontFacing ? 1.0 : 0.7), colour.a);
  }
}`;

function link(gl) {
  const program = gl.createProgram();
  for (const [type, source] of [[gl.VERTEX_SHADER, VERTEX_SHADER], [gl.FRAGMENT_SHADER, FRAGMENT_SHADER]]) {
    const shader = gl.createShader(type);
    gl.shaderSource(shader, source);
    gl.compileShader(shader);
    gl.attachShader(program, shader);
  }
  gl.linkProgram(program);
  if (!gl.getProgramParameter(program, gl.LINK_STATUS)) throw new Error(gl.getProgramInfoLog(program));
  return program;
}

/** The position and the strength at each end of each edge, since an edge cannot share its strength with a vertex. */
function edgeEnds({ vertices, edges, strengths }) {
  const ends = new Float32Array(4 * edges.length);
  edges.forEach((vertex, end) => {
    for (let i = 0; i < 3; i++) ends[4 * end + i] = vertices[3 * vertex + i];
    ends[4 * end + 3] = strengths[end >> 1] / 255;
  });
  return ends;
}

/** A geometry on the GPU. */
class Upload {
  #buffers = [];

  constructor(gl, geometry) {
    this.gl = gl;
    this.faces = this.#beginArray(geometry.vertices, 12);
    this.#fill(gl.ELEMENT_ARRAY_BUFFER, geometry.triangles);
    this.lines = this.#beginArray(edgeEnds(geometry), 16);
    gl.enableVertexAttribArray(1);
    gl.vertexAttribPointer(1, 1, gl.FLOAT, false, 16, 12);
  }

  #beginArray(vertices, stride) {
    const { gl } = this;
    const array = gl.createVertexArray();
    gl.bindVertexArray(array);
    this.#fill(gl.ARRAY_BUFFER, vertices);
    gl.enableVertexAttribArray(0);
    gl.vertexAttribPointer(0, 3, gl.FLOAT, false, stride, 0);
    return array;
  }

  #fill(target, data) {
    this.#buffers.push(this.gl.createBuffer());
    this.gl.bindBuffer(target, this.#buffers.at(-1));
    this.gl.bufferData(target, data, this.gl.STATIC_DRAW);
  }

  release() {
    for (const array of [this.faces, this.lines]) this.gl.deleteVertexArray(array);
    for (const buffer of this.#buffers) this.gl.deleteBuffer(buffer);
  }
}

export class Renderer {
  #uploads;
  #uniforms;

  constructor(canvas) {
    this.gl = canvas.getContext('webgl2', { alpha: false });
    if (!this.gl) throw new Error('This browser has no WebGL 2, which the editor needs to draw the model.');
    // A browser restores a lost context only if the loss was cancelled.
    canvas.addEventListener('webglcontextlost', (event) => event.preventDefault());
    canvas.addEventListener('webglcontextrestored', () => this.#prepare());
    this.#prepare();
  }

  #prepare() {
    const { gl } = this;
    const program = link(gl);
    const names = ['projection', 'placement', 'colour', 'lines', 'fade'];
    this.#uniforms = Object.fromEntries(names.map((name) => [name, gl.getUniformLocation(program, name)]));
    this.#uploads = new Map();
    gl.useProgram(program);
    for (const feature of [gl.BLEND, gl.DEPTH_TEST, gl.POLYGON_OFFSET_FILL]) gl.enable(feature);
    gl.blendFuncSeparate(gl.SRC_ALPHA, gl.ONE_MINUS_SRC_ALPHA, gl.ONE, gl.ONE_MINUS_SRC_ALPHA);
  }

  /** Draws `items` once for each of `eyes`, which are {viewport, projection, view}. */
  draw(items, eyes, framebuffer = null) {
    const { gl } = this;
    if (gl.isContextLost()) return;
    this.#keepUploaded(new Set(items.map((item) => item.geometry)));
    gl.bindFramebuffer(gl.FRAMEBUFFER, framebuffer);
    gl.depthMask(true);
    gl.clearColor(...BACKGROUND);
    gl.clear(gl.COLOR_BUFFER_BIT | gl.DEPTH_BUFFER_BIT);
    for (const { viewport, projection, view } of eyes) {
      gl.viewport(viewport.x, viewport.y, viewport.width, viewport.height);
      gl.uniformMatrix4fv(this.#uniforms.projection, false, projection);
      for (const item of items) this.#drawItem(item, view);
    }
  }

  #keepUploaded(geometries) {
    for (const [geometry, upload] of this.#uploads) {
      if (geometries.has(geometry)) continue;
      upload.release();
      this.#uploads.delete(geometry);
    }
    for (const geometry of geometries) {
      if (!this.#uploads.has(geometry)) this.#uploads.set(geometry, new Upload(this.gl, geometry));
    }
  }

  #drawItem({ geometry, matrix, pass, colour }, view) {
    const { gl } = this;
    const { lines = false, opaque = false, throughAll = false, sink = 0, fade = 0 } = pass;
    // Composed in double precision, so that a model far from the origin does not jitter.
    const placement = compose(view, matrix, translation(geometry.origin));
    gl.uniformMatrix4fv(this.#uniforms.placement, false, toGl(placement));
    gl.uniform4fv(this.#uniforms.colour, colour);
    gl.uniform1i(this.#uniforms.lines, lines);
    gl.uniform1f(this.#uniforms.fade, fade);
    gl.depthMask(opaque);
    gl.depthFunc(throughAll ? gl.ALWAYS : gl.LEQUAL);
    gl.polygonOffset(sink, 4 * sink);
    gl.frontFace(determinant(placement) > 0 ? gl.CCW : gl.CW);
    // The result keeps its back faces for those who stand inside it.
    if (opaque) gl.disable(gl.CULL_FACE);
    else gl.enable(gl.CULL_FACE);

    const upload = this.#uploads.get(geometry);
    gl.bindVertexArray(lines ? upload.lines : upload.faces);
    if (lines) gl.drawArrays(gl.LINES, 0, geometry.edges.length);
    else gl.drawElements(gl.TRIANGLES, geometry.triangles.length, gl.UNSIGNED_INT, 0);
  }
}
