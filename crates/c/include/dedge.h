/* Exact Boolean operations on solids, for C99 and C++. docs/c.md shows how to build and link.
 *
 * A function that can fail returns a status, and dedge_last_error() then has the cause in words. It gives its result through
 * its last argument. After a failure, a handle that it would have made is NULL, and all other handles are as they were.
 *
 * Handles never change, so any number of threads may use one at a time. Free each handle once, in any order: a solid keeps
 * what it needs of its engine. Freeing NULL does nothing. No function keeps a pointer that it was given. */

#ifndef DEDGE_H
#define DEDGE_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* A processor, and the threads that drive it. */
typedef struct dedge_engine dedge_engine;
/* Triangles over an array of vertices, each counter-clockwise as seen from outside. */
typedef struct dedge_mesh dedge_mesh;
/* An exact solid in an engine's memory. */
typedef struct dedge_solid dedge_solid;

/* ---- Errors ---- */

/* Later releases may add statuses. */
typedef int32_t dedge_status;
enum {
    DEDGE_OK = 0,
    DEDGE_INVALID_ARGUMENT = 1, /* a NULL, an unknown constant, a number out of range, or solids of different engines */
    DEDGE_NOT_CLOSED = 2,       /* a mesh has holes, so it bounds no solid */
    DEDGE_SELF_CROSSING = 3,    /* a mesh that was imported unchecked crosses itself */
    DEDGE_NO_ADAPTER = 4,       /* there is no such GPU, or the library was built without the feature "gpu" */
    DEDGE_TOO_LARGE = 5,        /* the work does not fit the device or its memory */
    DEDGE_DEVICE_FAILED = 6,    /* the GPU, its driver or the system failed */
    DEDGE_INTERNAL_ERROR = 7    /* a bug in dedge: a Rust panic, which was caught */
};

/* The cause of the calling thread's last failure, in UTF-8, or "". It is valid until that thread's next failure. */
const char *dedge_last_error(void);

/* ---- Engines ---- */

/* `device` is "cpu" or NULL, "gpu", or a part of an adapter's name. The engine and its solids work on `threads` threads of
 * their own, at most 1,024. With 0, they share one thread for each core with other such engines. */
dedge_status dedge_engine_new(const char *device, size_t threads, dedge_engine **engine);
void dedge_engine_free(dedge_engine *engine);

/* ---- Meshes ---- */

/* Copies three coordinates for each vertex, and three indices for each triangle. Pass float data as it is, and not
 * widened: its precision decides how near two faces must be to count as flush. */
dedge_status dedge_mesh_from_doubles(const double *vertices, size_t vertex_count, const uint32_t *triangles,
                                     size_t triangle_count, dedge_mesh **mesh);
dedge_status dedge_mesh_from_floats(const float *vertices, size_t vertex_count, const uint32_t *triangles,
                                    size_t triangle_count, dedge_mesh **mesh);
void dedge_mesh_free(dedge_mesh *mesh);

/* The arrays live as long as the mesh. `count` gets the number of vertices or triangles. NULL counts as an empty mesh. */
const double *dedge_mesh_vertices(const dedge_mesh *mesh, size_t *count);
const uint32_t *dedge_mesh_triangles(const dedge_mesh *mesh, size_t *count);

/* What is imperfect in an exported mesh, or NULL once `index` is past the last warning. The text lives as long as the mesh. */
const char *dedge_mesh_warning(const dedge_mesh *mesh, size_t index);

/* ---- Solids ---- */

enum {
    DEDGE_IMPORT_UNCHECKED = 1,  /* trust that no mesh crosses itself, and make no faces flush unless `flush` says so */
    DEDGE_IMPORT_FILL_HOLES = 2, /* close holes of any size, and not only small ones */
    DEDGE_IMPORT_EVEN_ODD = 4,   /* a shell inside another is a cavity, however it is wound */
    DEDGE_IMPORT_FLUSH = 8       /* take the distance from `flush`, and not from the precision of the coordinates */
};

/* All zeros, or a NULL pointer, gives the defaults. */
typedef struct dedge_import_options {
    uint32_t flags; /* any of DEDGE_IMPORT_... */
    double weld;    /* close cracks up to this wide */
    double flush;   /* with DEDGE_IMPORT_FLUSH: faces this near each other are made to coincide; 0 for none */
} dedge_import_options;

/* Makes a solid of each of `count` closed meshes. Import together the meshes that will meet: then nothing is rounded
 * until it is exported. */
dedge_status dedge_import(const dedge_engine *engine, dedge_mesh *const *meshes, size_t count,
                          const dedge_import_options *options, dedge_solid **solids);
void dedge_solid_free(dedge_solid *solid);

/* What was repaired or given up in making the solid, or NULL once `index` is past the last warning. The text lives as long
 * as the solid. */
const char *dedge_solid_warning(const dedge_solid *solid, size_t index);

enum {
    DEDGE_INTERSECT = 0, /* what every operand has */
    DEDGE_UNION = 1,     /* what any operand has */
    DEDGE_SUBTRACT = 2,  /* what the first operand has, and no other */
    DEDGE_XOR = 3        /* what an odd number of operands have */
};

/* Combines one or more solids of one engine. The result can be an operand in its turn. */
dedge_status dedge_apply(int32_t operation, dedge_solid *const *operands, size_t count, dedge_solid **result);

/* The image under an affine map: three rows of four numbers, of which the last is the translation. */
dedge_status dedge_transform(const dedge_solid *solid, const double rows[12], dedge_solid **image);

enum {
    DEDGE_EXPORT_FLOATS = 1,   /* round the coordinates to float, as STL needs, and check the mesh as it is then */
    DEDGE_EXPORT_UNCHECKED = 2 /* round without checking; slivers may then be flat, or cross each other */
};

/* The boundary as a closed mesh. `flags` has any of DEDGE_EXPORT_... */
dedge_status dedge_export(const dedge_solid *solid, uint32_t flags, dedge_mesh **mesh);

/* ---- Measures ---- */

typedef struct dedge_mass {
    double volume, area, centroid[3];
    double inertia[3][3]; /* about the centroid, for a density of one */
} dedge_mass;

dedge_status dedge_measure(const dedge_solid *solid, dedge_mass *mass);

enum { DEDGE_INSIDE = -1, DEDGE_BOUNDARY = 0, DEDGE_OUTSIDE = 1 };

/* Tells where each of `count` points is. `points` has three coordinates for each. */
dedge_status dedge_locate(const dedge_solid *solid, const double *points, size_t count, int8_t *locations);

#ifdef __cplusplus
}
#endif

#endif
