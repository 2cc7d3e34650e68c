// Package enum defines the functions that list the labels of an enum. It may
// import function and types.
package enum
